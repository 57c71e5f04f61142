"""The search tree, as in Figure 3 of the paper: the start at the left, and a column for each visit."""
