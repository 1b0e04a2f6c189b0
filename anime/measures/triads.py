"""The census of connected triples of species, worked out from degrees and triangles."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from anime.measures.products import triangles

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def census(eats: csr_array) -> dict[str, int]:
    """The triples of each kind, by its triad code, where arrows run from food to consumer.

    `eats` has a row for each consumer and no self-links.
    """
    both = eats.multiply(eats.T).tocsr()
    down = (eats - both).tocsr()
    up = down.T.tocsr()

    def closed(first: csr_array, second: csr_array, across: csr_array) -> int:
        return int(triangles(first, second, across).sum())

    n = {
        "030T": closed(up, up, up),
        "030C": closed(up, up, down) // 3,
        "120D": closed(up, both, up) // 2,
        "120U": closed(both, up, up) // 2,
        "120C": closed(up, up, both),
        "210": closed(both, both, up),
        "300": closed(both, both, both) // 6,
    }
    # Two links that meet at a species are an open triple, unless they are a triangle's corner.
    foods, eaters, mutual = (np.diff(m.indptr).astype(np.int64) for m in (down, up, both))
    return n | {
        "021C": int(foods @ eaters) - n["030T"] - 3 * n["030C"] - n["120C"],
        "021D": int(eaters @ (eaters - 1)) // 2 - n["030T"] - n["120D"],
        "021U": int(foods @ (foods - 1)) // 2 - n["030T"] - n["120U"],
        "111D": int(mutual @ foods) - 2 * n["120D"] - n["120C"] - n["210"],
        "111U": int(mutual @ eaters) - 2 * n["120U"] - n["120C"] - n["210"],
        "201": int(mutual @ (mutual - 1)) // 2 - n["210"] - 3 * n["300"],
    }
