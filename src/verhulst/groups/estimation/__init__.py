"""The likelihood of groups, and the search for its maximum."""
