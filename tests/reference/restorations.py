"""The plain twin of `anime.restorations`, with dense matrices."""

from itertools import combinations

import numpy as np


class Restorer:
    def __init__(self, web, assimilate_threshold=0, need_threshold=0.2, grounded=False):
        self.names, self.grounded = web.names, grounded
        self.thresholds = assimilate_threshold, need_threshold
        others = 1 - np.eye(len(web.names), dtype=np.float32)
        self.eats, self.needs, self.makes = (
            links.toarray().astype(np.float32) * others
            for links in (web.assimilates, web.needs, web.makes)
        )
        remembered = web.pool_counts  # A community's thresholds are shares of its pool's links.
        here = zip(web.names, self.eats.sum(axis=1), self.needs.sum(axis=1), strict=True)
        in_pool = [remembered.get(name, counts) for name, *counts in here]
        self.diet_size, self.need_count = np.transpose(in_pool)
        self.is_species, self.basal = self.mask(web.species), self.mask(["basal"])

    def mask(self, names):
        return np.isin(self.names, list(names))

    def satisfied(self, present):
        foods, needs = self.eats @ present, self.needs @ present
        has_food = (foods >= 1) & (foods >= self.thresholds[0] * self.diet_size - 1e-6)
        return has_food & (needs >= self.thresholds[1] * self.need_count - 1e-6)

    def colonize(self, present, barred):
        while True:
            coming = (self.satisfied(present) | (present @ self.makes > 0)) & ~barred & ~present
            if not coming.any():
                return present
            present = present | coming

    def reached(self, present):
        reached = self.basal
        while True:
            more = present & ((self.eats @ reached > 0) | (reached @ self.makes > 0)) | reached
            if (more == reached).all():
                return reached
            reached = more

    def cascade(self, present):
        while True:
            staying = present & (self.satisfied(present) | (present @ self.makes > 0) | self.basal)
            if self.grounded:
                staying &= self.reached(present)
            if (staying == present).all():
                return present
            present = staying


def restorations(web, community=(), size=2, keep_out=(), **settings):
    """Return the gains of each useful set, while supported and lasting, by its sorted names."""
    rules = Restorer(web, **settings)
    barred, start = rules.mask(keep_out), rules.mask([*community, "basal"])
    start |= (start @ rules.makes > 0) & ~barred
    baseline = rules.colonize(rules.cascade(start), barred)
    missing = sorted(np.flatnonzero(~baseline), key=web.names.__getitem__)
    gains, useful = {(): (0, 0)}, {}
    for members in range(1, size + 1):
        for nodes in combinations(missing, members):
            supported = baseline.copy()
            supported[list(nodes)] = True
            supported = rules.colonize(supported, barred)
            after = supported, rules.cascade(supported)
            gains[nodes] = ours = tuple(
                int((c & ~baseline & rules.is_species).sum()) for c in after
            )
            subsets = (gains[part] for k in range(members) for part in combinations(nodes, k))
            if all(ours[0] > theirs[0] or ours[1] > theirs[1] for theirs in subsets):
                useful[tuple(web.names[node] for node in nodes)] = ours
    return useful


def as_dict(table):
    return {names: tuple(gains) for names, *gains in table.itertuples(index=False)}
