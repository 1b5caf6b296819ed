"""Models in the Open-PSA exchange format. Every element and attribute is either read or refused by name.

`model_files` reads the files, through `elements`, `expressions` and `instructions`. `logic` resolves the names, works
out the probabilities with `operations`, and builds decision diagrams. `unfolding` turns an event tree into branches.
"""
