"""The population equations, on plain arrays that autograd can differentiate."""
