"""Binary decision diagrams: to and from circuits, with images and fixpoints, on whichever library is installed."""

from encoders.toolbox.bdds.diagrams import Diagrams, Node, Shelf
from encoders.toolbox.bdds.images import Images
from encoders.toolbox.bdds.library import Bdd, memory_as_limit

__all__ = ["Bdd", "Diagrams", "Images", "Node", "Shelf", "memory_as_limit"]
