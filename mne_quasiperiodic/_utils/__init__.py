"""Small tools on numbers and arrays that every layer uses. None imports MNE."""
