"""Make one result of several sources: merge systems, rescore with any function, fit the weights, calibrate.

Each source is a named score on arcs, so what comes out is again a `Lattice` and a `Scoring`. Pure functions; may import
`recognizers`, `evaluation`, `search`, `model` and `support`.
"""
