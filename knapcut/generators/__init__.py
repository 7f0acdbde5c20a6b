"""Instance recipes, one to a module."""

from knapcut.generators.auction import Auction
from knapcut.generators.conic import Conic
from knapcut.generators.correlated import Correlated
from knapcut.generators.facility import Facility
from knapcut.generators.gub import Gub
from knapcut.generators.minknapsack import MinKnapsack
from knapcut.generators.quadratic import Quadratic
from knapcut.generators.recipe import Recipe
from knapcut.generators.setcover import SetCover
from knapcut.generators.utility import CapitalBudgeting

RECIPES: dict[str, type[Recipe]] = {
    recipe.family: recipe
    for recipe in (Conic, Gub, CapitalBudgeting, Facility, Auction, Quadratic, Correlated, SetCover, MinKnapsack)
}
