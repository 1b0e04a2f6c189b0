"""One module for each entry of `RULE_SETS`, with its kernels and its `ENGINE`."""
