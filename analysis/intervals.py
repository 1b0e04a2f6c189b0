"""Means with Student's 95% confidence intervals, for the scripts beside this one."""

from scipy import stats


def margin(values):
    """Of a Series, or of each group of one."""
    return stats.t.ppf(0.975, values.count() - 1) * values.sem()


def phrase(values):
    return f"{values.mean():.4g} ± {margin(values):.2g}"


def band(ax, groups, **look):
    mean = groups.mean()
    (line,) = ax.plot(mean, **look)
    low, high = mean - margin(groups), mean + margin(groups)
    ax.fill_between(mean.index, low, high, color=line.get_color(), alpha=0.25, linewidth=0)
