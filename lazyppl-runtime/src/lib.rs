//! Seeds, distributions, lazy processes and samplers of lazyppl.
