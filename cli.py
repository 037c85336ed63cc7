"""`python cli.py ...` equals `gapcp-gpu ...`."""

from gpu_gapcp.cli import main

if __name__ == "__main__":
    main()
