"""Problems with real fleets, as kernels take them."""
