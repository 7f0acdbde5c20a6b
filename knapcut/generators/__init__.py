"""Instance recipes, one to a module."""

from knapcut.generators.conic import Conic
from knapcut.generators.gub import Gub
from knapcut.generators.recipe import Recipe

RECIPES: dict[str, type[Recipe]] = {recipe.family: recipe for recipe in (Conic, Gub)}
