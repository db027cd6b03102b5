"""The Help sheet: signs and units, a sketch of each body, exercises, and every term on the page."""

from urllib.parse import quote

from dash import html
from dash.development.base_component import Component

from core.bodies import BODIES
from data.catalogue import EXERCISES

from .controls import button, sheet

CONVENTIONS = [
    "Depth is positive down, and a body denser than its host gives a positive anomaly.",
    "Lengths are in the profile's unit, anomalies in mGal, densities in kg/m³ (1 g/cm³ is 1000).",
    "Dip is measured from the +x direction: under 90° the body descends to the right.",
    "Depths are below the ground. With station heights, the section shows elevation.",
    "An interval holds for the body that you chose. Compare says whether another fits as well.",
]


def help_sheet() -> list[Component]:
    sketches = [_sketch(kind) for kind in BODIES if kind in SKETCHES]
    return sheet(
        "Help",
        html.P("Drop in a profile or pick an example, choose a body, and press Run (Ctrl+Enter)."),
        html.H3("Signs and units"),
        html.Ul([html.Li(line) for line in CONVENTIONS]),
        html.H3("The bodies"),
        html.Div(sketches, className="sketches"),
        html.H3("Exercises"),
        _exercises(),
        html.H3("Terms"),
        html.Div([_terms(subject, terms) for subject, terms in TERMS.items()], className="terms"),
    )


def _terms(subject: str, terms: dict[str, str]) -> html.Div:
    entries = [html.Div([html.Dt(term), html.Dd(meaning)]) for term, meaning in terms.items()]
    return html.Div([html.H4(subject), html.Dl(entries)])


def _exercises() -> html.Div:
    cards = [
        html.Div(
            [
                html.B(exercise.title),
                html.P(exercise.question),
                button("Load its profile", "exercise", number=number),
            ]
        )
        for number, exercise in enumerate(EXERCISES)
    ]
    return html.Div(cards, className="exercises")


def _sketch(kind: str) -> html.Figure:
    position = '<path d="M50 16v8" class="m"/><text x="44" y="13">x0</text>' * (kind != "polygon")
    drawing = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 150 110">'
        "<style>*{fill:#b3d5e8;stroke:#0072B2}.m{fill:none;stroke:#4a5663}"
        "text{font:12px sans-serif;fill:#1c2733;stroke:none}</style>"
        f'<path d="M0 20h150" style="stroke:#8a6d3b;stroke-width:2"/>'
        f"{position}{SKETCHES[kind]}</svg>"
    )
    body = BODIES[kind]
    image = html.Img(
        src=f"data:image/svg+xml,{quote(drawing)}", alt=f"A {body.title.lower()} in section"
    )
    names = ", ".join(parameter.name for parameter in body("m").parameters)
    return html.Figure([image, html.Figcaption([html.B(body.title), html.Br(), html.Small(names)])])


def _depth_line(x: int, depth: int, name: str) -> str:
    arrow = f'<path d="M{x} 20V{depth}m-4 0h8" class="m"/>'
    return f'{arrow}<text x="{x + 4}" y="{depth - 4}">{name}</text>'


ROUND = '<circle cx="50" cy="66" r="18"/>' + _depth_line(84, 66, "depth")
TWO_DEPTHS = _depth_line(8, 44, "top") + _depth_line(104, 96, "bottom")
DIP = '<path d="M50 44h34m-14 0a20 20 0 0 1-7 15" class="m"/><text x="72" y="60">dip</text>'
SKETCHES = {
    "sphere": ROUND,
    "horizontal-cylinder": '<path d="M37 53l14-11a18 18 0 0 1 24 26L62 80"/>' + ROUND,
    "vertical-cylinder": '<path d="M43 112V48h14v64"/>' + _depth_line(84, 48, "depth"),
    "finite-cylinder": '<path d="M43 44h14v52H43z"/>' + TWO_DEPTHS,
    "dipping-sheet": '<path d="M47 46l6-4 42 52-6 4z"/>' + DIP + TWO_DEPTHS,
    "fault": '<path d="M152 44H50l42 52h60"/>' + DIP + TWO_DEPTHS,
    "block": '<path d="M28 44h44l26 52H54z"/><text x="34" y="57">width</text>' + TWO_DEPTHS,
    "thick-cylinder": '<path d="M24 46v46a26 5 0 0 0 52 0V46"/>'
    '<ellipse cx="50" cy="46" rx="26" ry="5"/><path d="M50 46h26" class="m"/>'
    '<text x="79" y="49">radius</text>' + TWO_DEPTHS,
    "polygon": '<path d="M50 44l56 8-14 44-56-10z"/>'
    '<text x="8" y="42">x1, z1</text><text x="104" y="46">x2, z2</text>',
    "free-form": '<path d="M24 62q-4-18 22-18t34 14-6 32-34 4-16-32z"/>'
    '<path d="M20 52h58l10 34-58 12z" class="m"/>' + TWO_DEPTHS,
}


# By subject, and spelled as the page spells them.
TERMS = {
    "The data": {
        "Anomaly": "Gravity less all that is known, in mGal (10⁻⁵ m/s²). It is what gets fitted.",
        "Station": "A place where gravity was measured.",
        "Observed, Calculated": "The anomaly at the stations, and the one that the model makes.",
        "Regional": "The background from deep or distant rock, fitted with the model. A smooth "
        "one may bend, and its doubt widens every interval. Its 95% band is shaded.",
        "Residual": "The anomaly less the regional: what the model has to explain.",
        "Separate, Stiffer, Looser": "Shows the regional and the residual before any fit. A "
        "stiffer regional leaves broader anomalies in the residual.",
        "Background": "Stations that you mark as reading the regional alone.",
        "Your own, From a column": "A regional from a column or a file, taken off as it is.",
        "Columns and units": "How the file is read. A warning there is a guess that would change "
        "the depth; its buttons settle it.",
        "Coordinates": "Whether a file's two coordinates are degrees of longitude and latitude, or "
        "lengths.",
        "File of heights, Regional to subtract": "A topographic profile or grid gives the stations "
        "their heights. A regional from a file or a column is taken off before the fit.",
        "Noise": "The stations' scatter, as one standard deviation. Left empty, it is estimated.",
        "Exclude stations": "Drag a box round stations to leave them out of the fit.",
        "Site, On show": "A site is all that you brought: files, lines, wells, backdrops and "
        "exclusions. On show chooses the map, line or file to work on.",
        "Add or replace": "Add puts a dropped file beside the others. Replace starts a new site.",
        "Well, Use": "A borehole or a seismic pick. A model uses those near its stations, and Data "
        "says which. Any shape, a polygon and a basin are held to them.",
        "Surface, Met, Barren down to": "A well met the top or the base of a named rock, or "
        "nothing down to a depth. With no name, the rock is whatever is being modelled.",
        "Synthetic, Truth": "Computed from known bodies, and those bodies.",
    },
    "Maps": {
        "Easting, Northing": "A position on the map: x0 and y0 for a body. A map in degrees is "
        "projected about its centre.",
        "Position, 95%": "The patch of the map that holds the body's position 19 times in 20.",
        "Filter, colours": "Also the contours' interval. Filters are for looking, and fits use "
        "the stations. Derivatives are in eötvös (1 E = 0.1 µGal/m).",
        "A, B": "The ends of the section. Drag its line to move it, or an end to turn it. A dotted "
        "body lies beside it.",
        "Area": "Drag around the stations to keep. Whole map brings the rest back.",
        "Cut a profile, Corridor": "Drag a line across the map. The stations within the corridor "
        "are moved onto it.",
        "Coordinate system": "The EPSG code of the eastings and northings. With it, bodies get a "
        "longitude and latitude, and export as GeoJSON for a GIS.",
    },
    "Targets": {
        "Targets": "Finds every body of the contrast's sign that stands out from the background, "
        "and makes them the bodies under Model.",
        "Stands out": "In standard deviations of noise and background. About 4.4 makes a target.",
        "Host density, Tonnage": "The density of the rock around the targets gives their whole "
        "mass, and not only its excess.",
        "List as targets": "A refit keeps the table of targets, and may have up to 40 bodies.",
        "What could be missed": "The smallest sphere that is found 95 times in 100, by depth and "
        "place. Given an area and a spacing, it plans a survey.",
    },
    "Reduction": {
        "Reduction": "Turns a gravimeter's readings into anomalies. It appears when you drop a "
        "meter's file, a sheet of stations, times and readings, or observed gravity.",
        "Add files, Files and columns": "A station table gives each station's distance, easting "
        "and northing, or longitude and latitude, and its height, by name. A dial table or a "
        "scale factor turns dial units into mGal. An elevation grid gives the terrain correction.",
        "Visit, Repeat": "Readings taken together at a station count as one visit, by their "
        "median. Repeats, which are visits to a station that is already known, measure the drift "
        "and noise.",
        "Drift": "The meter's slow change with time: one straight line for each meter and day.",
        "Tare": "A sudden jump of the meter, as after a knock. Allowing for it solves its size.",
        "Tide": "The pull of the Moon and Sun, up to 0.3 mGal in a day, by Longman's formulas. It "
        "needs the date, the survey's position, and the clock's offset from UTC.",
        "Known bases": "Stations whose gravity is given. Without one, all is relative to the "
        "first.",
        "Solve scale": "Corrects each meter's calibration, where bases or other meters can tell "
        "it.",
        "Station numbers": "Whether a number means one station on all lines, or another on each.",
        "Meter's heights": "The elevations that the meter logged. They are seldom good enough.",
        "Instrument height": "Of the meter above the station's mark.",
        "Free air": "Gravity falls by 0.31 mGal for each metre of height, and this gives it back. "
        "The latitude correction takes away the normal gravity of a plain Earth.",
        "Bouguer, Terrain": "Take away the pull of the rock under a station, as a cap or a slab, "
        "and then allow for the hills and valleys around it.",
        "Formulas": "The 2005 standard has a spherical cap and the atmosphere; the textbook's has "
        "a slab and 0.3086 mGal/m. The standard counts heights above the ellipsoid.",
        "Density, Nettleton": "Of the ground's rock. At the right one, the anomaly no longer "
        "follows the ground or mirrors it.",
        "Parasnis": "The same density, found by regression, with its 95% interval.",
    },
    "The answer": {
        "Depth to top, centre, base": "Below the ground over the body.",
        "Elevation": "Height above the stations' height zero, usually sea level.",
        "95% interval": "Holds the true value 19 times in 20, if the kind of body and the noise "
        "are right. It is in brackets in the headline. The 68% interval is under Details.",
        "95% band": "Where the calculated curves of the acceptable models lie.",
        "Excess mass": "The body's mass less that of the rock it replaces; negative for a light "
        "body. t, kt, Mt and Gt are tonnes, and a thousand times more each. Per metre (/m) for "
        "a body without end.",
        "Misfit, RMSE": "Observed less calculated, and its root mean square. A good fit leaves "
        "noise, and no pattern.",
        "Vertical exaggeration": "How much the section is stretched downwards. At × 1, shapes and "
        "dips are true.",
        "Zoom": "Drag a box on any plot. A double click goes back.",
        "Present": "Hides the forms and enlarges the type. The arrows in a panel's corner enlarge "
        "it to the window. Esc goes back.",
        "Out of date": "The data or the settings have changed since this result. Press Run.",
    },
    "Bodies": {
        "Density contrast": "The body's density minus its host's. Type kg/m³, or g/cm³: "
        "−0.15 becomes −150.",
        "Amplitude": "The strength of a simple body's anomaly: contrast and size in one number.",
        "Position": "The distance along the profile at which the body lies.",
        "Shape factor q": "How fast the anomaly fades: 1.5 for a sphere, 1 for a horizontal and "
        "0.5 for a vertical cylinder.",
        "Radius, Width, Length, Thickness, Area in section": "The body's size. A simple body has "
        "one only if it is given a density contrast.",
        "Dip": "The angle down from the +x direction.",
        "Strike, endless": "The body's length across the line, such as 300, or its two ends, such "
        "as -60:500. Left empty, the body runs on without end.",
        "Block, Thick cylinder": "Bodies with a size: a dyke, tunnel or cavity; a dome or shaft.",
        "At most": "A rod or sheet has no width, and any wider body with its anomaly is shallower.",
        "Slant distance": "A profile gives the distance to a compact body, which is its depth only "
        "if the line passes over it.",
        "Set aside": "Compare leaves out a body that could not exist at the contrast or strike.",
        "Unresolved, Cut off": "The data leave a parameter free over most of its range; or the "
        "range, and not the data, ends its interval.",
        "Azimuth": "On a map, the direction of a block's longer side, clockwise from north.",
        "Name": "Yours for a body, in the headline, the table and the section.",
        "Slab": "The side of a fault on which the dense or light layer lies.",
        "Any shape": "A body of unknown outline. Given its contrast, it shows every outline that "
        "fits: its depths are medians, and the dotted outline is a typical one.",
        "Likely inside": "The darker the shading, the more of those outlines hold the point.",
        "Vertices": "The corners of a polygon.",
        "Search range, Fix, Auto": "The values that a parameter may take. Fix holds it at one "
        "value, and Auto takes the ranges from the data.",
    },
    "The search": {
        "Method": "GWO and IGWO (grey wolves, and their improved form) and PSO (particle swarm) "
        "search the ranges. LSSD and the neural network locate a finite cylinder.",
        "As published, Refinement": "The paper's method alone, or followed by least squares.",
        "Runs, Agents, Iterations": "Independent searches, the trial models in each, and the steps "
        "that they take.",
        "Target misfit, Stagnation": "A run stops at this misfit, or after this many idle steps.",
        "L1, Santos": "Other misfits: the mean absolute misfit, and one scaled to the anomaly.",
        "Seed": "Fixes the random numbers, so that a run can be repeated.",
        "Windows, Trial bottoms": "LSSD's moving-average lengths, and the bases that it tries.",
        "Typical error": "The network's median error on profiles that it was not trained on.",
        "Compare, Probability, ΔBIC": "Fits each kind of body. BIC is misfit with a penalty for "
        "each parameter. ΔBIC over 6 is a clear lead, and the probabilities follow from it.",
        "Rerun on change": "Runs after each edit, and draws the previous fit in grey.",
    },
    "The tabs": {
        "Convergence": "The misfit as the search goes on, for the best and the median run.",
        "Histograms, Modal bin": "Where the runs ended, and the commonest value. This is "
        "repeatability, and not uncertainty.",
        "Uncertainty, Posterior": "Samples of the models that fit the data. Intervals come from "
        "them.",
        "Rank correlation": "Near ±1, two parameters trade off, and the data fix only the pair.",
        "Race, Replay": "The three swarms on equal terms, and one search step by step.",
        "History, Overlay, Restore": "Every run. Overlay draws it over the one on show, and "
        "Restore brings back its data and settings.",
    },
    "By hand and in class": {
        "Model by hand": "Drag a handle, a + on an edge or a whole body; the curve and the table "
        "follow. On the section, Space picks a handle and the arrows move it (Shift: further).",
        "Draw, Draw another": "Click around a polygon, in place of the picked body or beside it. "
        "By keyboard: the arrows move, Space places a vertex and Enter finishes.",
        "Keep, Search from here": "Leaves the hand model in the history; or starts a search "
        "around it.",
        "Backdrop, Opacity": "A picture of up to 5 MB under the section, placed by its corners, "
        "and how strongly it shows.",
        "Import, GMT talwani2d": "Polygons from and to the model files of the Generic Mapping "
        "Tools.",
        "Teach": "Demonstrations, and homework with a blind link for each student. Back to my "
        "work returns to what was on show before a demonstration.",
        "Many bodies, one curve": "Unlike bodies that fit equally well, and which of them the "
        "density contrast and the wells rule out.",
        "With random search and least squares": "Two more in a race: blind guesses, and one "
        "descent from the best first position.",
        "Goal, Evaluations": "The misfit at which a race's run succeeds, and the models tried.",
        "Leaders": "The best agents so far, which the others follow.",
        "Scatter, Share": "Two parameters' samples against each other; a bin's part of the whole.",
        "Blind link": "Holds the stations and your question, and nothing of what made them.",
    },
    "Rock units": {
        "Layer, Closed body, Shape": "A layer fills all that lies under its horizon. A unit "
        "replaces those before it in the list, and the ground cuts them all.",
        "Density, Reference, Colour": "The rock's own density, and the one that contrasts count "
        "from: usually that of the Bouguer reduction.",
        "Snap": "A vertex jumps to a nearby one or to a pick, and vertices that meet move as one. "
        "Hold Alt to free one drag.",
        "Run finds": "The curve of the section as drawn, the fitted densities, or one horizon.",
        "Fit its density, Fit densities": "Frees a unit's density within a range; and solves them.",
        "Fit this horizon": "Finds one layer's top with its band. Wells whose Surface is that "
        "unit's name hold it.",
        "Datum": "The height that a table's depths count from, such as 0 for sea level.",
        "Each unit": "Each unit's own anomaly.",
        "The rock units are known": "Bodies are then fitted to what the units leave unexplained.",
    },
    "Basins": {
        "Basin floor": "The base of a light fill, found as a depth at each node.",
        "Greatest depth, Shallowest, Deepest": "The floor's deepest point, and its search range.",
        "Fading with depth, Decay, At depth": "How the contrast fades, how fast, and to what.",
        "Roughness": "How much the floor slopes or bends.",
        "Pareto front": "The floors that none beats on both misfit and roughness. SPEA2 finds it.",
        "Population, Archive, Delta, Beta": "SPEA2's new and kept floors, and the sizes of its "
        "crossover and mutation.",
        "Base level": "The anomaly where there is no fill.",
        "Ends, Nodes": "Whether the fill stops with the stations, and the points along its floor.",
        "95% band of a floor": "Holds the true floor at 19 nodes in 20. It allows for the noise, "
        "for faults, for the regional and for the contrast's uncertainty.",
        "Outcrops": "Places on a map with no fill. Drop a table or GeoJSON, or draw round them.",
        "Left out in turn": "The depth that gravity and the other wells give at a well.",
        "Its uncertainty, Fitted contrast": "One standard deviation of the contrast, and the "
        "contrast that the wells lead to within that.",
        "Regional level, slope": "The background at the middle of the profile, and its gradient. "
        "It is solved with the floor, from an anchor: stations on basement, wells, or the ends.",
        "On basement, Mark basement": "Where there is no fill. Drag a box round such stations to "
        "mark them, and again to unmark them.",
        "Strike of a basin": "Its length across the line. A short basin must be deeper than an "
        "endless one to make the same anomaly.",
    },
}
