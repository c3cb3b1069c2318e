"""Kernels that compute match posteriors, the terms that go into them, and their matrix algebra."""
