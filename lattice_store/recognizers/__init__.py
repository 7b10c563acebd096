"""From recordings and CTC matrices to lattices, and neural scorers. Only here is torch imported, and only when used.

May import `search`, `model` and `support`.
"""
