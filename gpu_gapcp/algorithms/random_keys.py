"""Keys for the kernels' counter-based random numbers."""

import hashlib


def key(seed: int, generation: int, purpose: str) -> int:
    """Kernels add the individual and the draw, so no result depends on who computes it."""
    digest = hashlib.blake2b(f"{seed} {generation} {purpose}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")
