"""Kernels that compute match posteriors and the terms that go into them."""
