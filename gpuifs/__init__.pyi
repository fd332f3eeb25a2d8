# The public names, each listed once. Type checkers read this file, and so does lazy-loader when the package
# is imported. It takes only relative imports, and "X as X" is what marks a name as exported.

from .errors import GpuifsError as GpuifsError
from .errors import GpuifsWarning as GpuifsWarning
from .errors import InputError as InputError
from .errors import RenderError as RenderError
from .explorer.app import explore as explore
from .export.animation import animate as animate
from .export.batch import render_all as render_all
from .export.points import points as points
from .export.poster import render_file as render_file
from .formats.images.silhouette import silhouette as silhouette
from .formats.palette_file import load_palette as load_palette
from .formats.sources import load as load
from .formats.sources import loads as loads
from .formats.sources import presets as presets
from .formats.systems.targets import save as save
from .measures.aggregation.cluster import Cluster as Cluster
from .measures.aggregation.cluster import dla as dla
from .measures.boxes.dimension import BoxCount as BoxCount
from .measures.boxes.dimension import dimension as dimension
from .measures.info.summary import info as info
from .model.look import Look as Look
from .model.maps.affine import Affine as Affine
from .model.maps.formula import Formula as Formula
from .model.method import Method as Method
from .model.scene import Scene as Scene
from .model.shapes import Shape as Shape
from .model.view import View as View
from .rendering import Result as Result
from .rendering import render as render
from .verification import Comparison as Comparison
from .verification import compare as compare

__version__: str
