"""The quantile-mapping study of Bailey et al. (2024)."""
