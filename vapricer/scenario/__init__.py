"""YAML in, frozen objects of the layers below out."""
