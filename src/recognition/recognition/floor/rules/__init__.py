"""The physical rules of the `default` recipe, which are as much the recogniser as the HMM is.

`constraints` bind the decoder frame by frame, `verification` judges its segments, and `limits`
holds every threshold. `python -m benchmarks.floor_rules` measures each rule by switching it off.
"""
