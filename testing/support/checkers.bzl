"""Flags that depend on the checker which the Bazel config has turned on."""

def by_checker(default, **checkers):
    """A select() over the checkers.

    Args:
      default: the value for any other config.
      **checkers: the values for asan, msan, tsan and valgrind, as needed.

    Returns:
      The select.
    """
    choices = {"//testing/support:" + name: value for name, value in checkers.items()}
    choices["//conditions:default"] = default
    return select(choices)
