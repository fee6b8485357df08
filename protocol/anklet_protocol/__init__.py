"""Every byte that a tracker sends or stores, defined once with construct.

The firmware's constants and layouts are generated from this package. docs/protocol.md and
docs/log-format.md describe the same bytes in prose.
"""
