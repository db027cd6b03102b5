"""The sources of the methods."""

from core.inversion import BasinResult, FitResult
from core.project import Result

IGWO = (
    "Ahmadi, M., Akbari Dehkharghani, A. & Kalateh, A. N. (2025). Interpretation of residual "
    "gravity anomalies caused by simple geometrical shapes using the improved Grey Wolf "
    "Optimisation algorithm. doi:10.4430/bgo00499"
)
GWO = (
    "Ahmadi, M., Nejati Kalateh, A. & Akbari Dehkharghani, A. Using the grey wolf optimization "
    "algorithm for estimating parameters of buried geometric objects with gravity data: a case "
    "study, Humble salt dome (in Persian)."
)
PSO = (
    "Elhussein, M. & Anderson, N. (2022). An efficient inversion algorithm for interpreting "
    "gravity data: different cases for mineral resources development. Journal of Applied "
    "Geophysics (Cairo)."
)
CYLINDER = (
    "Eshaghzadeh, A., Seyedi Sahebari, S. & Kalantari, R. A. (2019). Inverse modeling of gravity "
    "field data due to finite vertical cylinder using modular neural network and least-squares "
    "standard deviation method. Iranian Journal of Earth Sciences 11(4), 267–276."
)
SPEA2 = (
    "Reshadati, M. et al. (2022), on a modified SPEA2 for depth to basement. Iranian Journal of "
    "Geophysics 15(4)."
)
BY_METHOD = {"igwo": IGWO, "gwo": GWO, "pso": PSO, "lssd": CYLINDER, "mnn": CYLINDER}
BY_BODY = {"dipping-sheet": PSO, "finite-cylinder": CYLINDER}


def papers_to_cite(result: Result) -> list[str]:
    if isinstance(result, BasinResult):
        return [SPEA2]
    bodies = result.bodies if isinstance(result, FitResult) else result.ranking
    by_body = [BY_BODY[body.kind] for body in bodies if body.kind in BY_BODY]
    by_method = [paper for name, paper in BY_METHOD.items() if name == result.settings.method]
    return list(dict.fromkeys([*by_method, *by_body]))
