"""Samples of the posterior, from which every interval comes."""
