"""Spectrum shares and association biases per tier, from densities alone.

After three papers by Wei Bao and Ben Liang, cited in the modules by these short names:

- SSAUA: "Rate Maximization through Structured Spectrum Allocation and User Association in
  Heterogeneous Cellular Networks".
- Inelastic: "Near-Optimal Spectrum Allocation in Multi-Tier Cellular Networks with Random
  Inelastic Traffic".
- Spatial-Temporal: "Radio Resource Allocation in Heterogeneous Wireless Networks: A
  Spatial-Temporal Perspective".

The API process imports this package, so nothing outside `montecarlo` may import numba.
"""
