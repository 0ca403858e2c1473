"""Small tools that know nothing of wavelets or waves."""
