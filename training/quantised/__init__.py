"""The small network in 8-bit integers, laid out for ONNX Runtime on a CPU. Its twin is SteadyNetwork."""

from training.quantised.network import to_int8_onnx

__all__ = ["to_int8_onnx"]
