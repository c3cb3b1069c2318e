"""The stages of `anchored`, which fits each of many long, similar sequences to one reference."""
