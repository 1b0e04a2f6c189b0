from pandas.testing import assert_frame_equal

import anime
from anime.archive.contents import TABLES


def assert_same_tables(ours, theirs, **how):
    """Given two paths. Every table must be there in both or neither, and equal to the last bit."""
    with anime.open(ours) as a, anime.open(theirs) as b:
        assert list(filter(a.contents.has, TABLES)) == list(filter(b.contents.has, TABLES))
        for name in filter(a.contents.has, TABLES):
            some = None if name == "runs" else range(0, len(a.runs), len(a.runs) // 20 + 1)
            assert_frame_equal(a.table(name, some), b.table(name, some), check_exact=True, **how)
