"""Reactive synthesis from LTL: readers, translation to automata, bounded games and a model checker."""
