"""Lowers the kernels, written once in integer Python, to C, machine code, viper or plain Python.

firmware/kernels/dialect.py describes the subset. A new measure fits itself to it.
"""
