import numpy as np

T = dict(
    near=64,
    blocks=5,
    t0=1.0,
    t1=0.02,
    L=0,
    P=0,
    gens=40,
    sel=0.0,
    pool=1,
    sp=0.12,
    pcp=1,
    prune=0,
    parts=0,
    tw=0.0,
    rounds=1,
    reheat=1.0,
    poolfrom=0.5,
    sps=1,
    cols=1500,
    elim=0.5,
    starts=4,
)
K = np.array([10, 10, 50, 10, 300, 20, 10, 5, 50, 0, 16, 0] + [0] * 20, np.int32)
