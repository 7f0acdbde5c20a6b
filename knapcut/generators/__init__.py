"""Instance recipes, one to a module."""

from knapcut.generators.auction import Auction
from knapcut.generators.conic import Conic
from knapcut.generators.facility import Facility
from knapcut.generators.gub import Gub
from knapcut.generators.recipe import Recipe
from knapcut.generators.utility import CapitalBudgeting

RECIPES: dict[str, type[Recipe]] = {
    recipe.family: recipe for recipe in (Conic, Gub, CapitalBudgeting, Facility, Auction)
}
