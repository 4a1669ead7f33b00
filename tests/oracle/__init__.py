"""Known answers, made without the product's rays or its simulator.

From `hypomine` this package takes only the plain values in which an answer is handed over.
"""
