"""Problems as the kernels' integers and floats, on a backend."""
