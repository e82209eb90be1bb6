"""What a solution delivers over explicit channels: scattering, interference and rates."""
