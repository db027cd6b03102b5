import pytest

from core import InputError, read_wells
from core.reading import holds_wells


def found(text, name="wells.csv", **options):
    wells = read_wells(text.encode(), name=name, **options)
    return [(well.name, well.x, well.surface, well.depths) for well in wells]


MET, BARREN = ("A", 100, "bedrock", {"top": 20}), ("B", 300, "bedrock", {"clear_to": 45})


@pytest.mark.parametrize(
    "text",
    [
        "Well,Distance,Depth to bedrock\nA,100,20\nB,300,>45",
        "Borehole;x (m);Bedrock (m)\nA;100;20,0\nB;300;barren down to 45\nC;400;30,0",
        "Hole,Chainage,Depth_to_bedrock,Reached bedrock\nA,100,20,yes\nB,300,45,no",
        "Hole,Chainage,Depth_to_bedrock,Hit bedrock\nA,100,20,1\nB,300,45,0",
        "name,x,bedrock depth,minimum\nA,100,20,False\nB,300,45,True",
        "Well,x,Top of bedrock,Remarks\nA,100,20,weathered\nB,300,45,not reached",
        "Well,x,Elevation,Depth to water,Depth to bedrock\nA,100,812,3,20\nB,300,815,4,>45",
    ],
)
def test_a_barren_hole_is_known_however_it_is_marked(text):
    assert found(text)[:2] == [MET, BARREN]
    assert holds_wells("table.csv", text.encode())


@pytest.mark.parametrize("header", ["Barren down to", "Total depth"])
def test_a_total_depth_counts_only_where_nothing_was_met(header):
    text = f"Well,Distance,Depth to bedrock,{header}\nA,100,20,60\nB,300,,45\nC,500,,"
    assert found(text) == [MET, ("B", 300, "", {"clear_to": 45})]


def test_a_top_and_a_base_make_one_well():
    assert found("Well,x,Top (m),Base (m)\nA,1,20,70") == [("A", 1, "", {"top": 20, "base": 70})]


@pytest.mark.parametrize(
    "text",
    [
        "Well,x,Formation,Depth\nA,5,Shale,20\nA,5,Granite,70",
        "Well,x,Depth to shale (m),Depth to granite (m)\nA,5,20,70",
    ],
)
def test_several_surfaces_are_kept_apart_and_one_can_be_chosen(text):
    assert [(rock.lower(), own) for *_, rock, own in found(text)] == [
        ("shale", {"top": 20}),
        ("granite", {"top": 70}),
    ]
    assert [own for *_, own in found(text, surface="GRANITE")] == [{"top": 70}]
    with pytest.raises(InputError, match=r"no surface .*Chalk.*hale"):
        found(text, surface="Chalk")


def test_units_come_from_the_headers_or_are_left_to_the_stations():
    def first(text, **options):
        well = read_wells(text.encode(), **options)[0]
        return well.x, well.y, well.x_unit, well.depth, well.depth_unit, well.degrees

    assert first("Distance (km),Depth (ft)\n2,30") == (2, None, "km", 30, "ft", False)
    assert first("Distance,Depth (cm)\n2,300") == (2, None, None, 3, "m", False)
    assert first("Distance,Depth\n2,30", unit="ft") == (2, None, "ft", 30, "ft", False)
    assert first("Lat,Lon,Depth_m\n-33.9,18.4,30") == (18.4, -33.9, None, 30, "m", True)
    assert first("W1 503200 4206400 267\nW2 505200 4202100 201")[:4] == (503200, 4206400, None, 267)


def test_bare_picks_are_tops_unless_the_file_is_named_for_a_base():
    text = "6.3 7.2\n7.9 7.1\n10.6 6.9"
    assert found(text, "picks.xy")[0] == ("", 6.3, "", {"top": 7.2})
    assert found(text, "picks_base.xy")[0] == ("", 6.3, "", {"base": 7.2})
    assert holds_wells("picks.xy", text.encode()) and not holds_wells("line.xy", text.encode())


def test_a_gmg_well_has_its_tops_below_sea_level():
    text = "# a well\nelevation: -0.2\nx_position: 12.5\nLower Sand 0.3\nWell_Bottom 0.9"
    assert found(text, "Hill_well.txt") == [("Hill", 12.5, "Lower Sand", {"top": 0.5})]
    assert found(text.replace("Lower Sand 0.3\n", ""))[0][3] == {"clear_to": 1.1}


def test_weardale_s_borehole_and_picks_open_as_they_are(field):
    files = [path for path in (field / "weardale").iterdir() if path.name != "LICENSE"]
    held = sorted(path for path in files if holds_wells(path.name, path.read_bytes()))
    (borehole,), base, top = map(read_wells, held)
    assert (borehole.name, borehole.surface, borehole.x) == ("Rookhope", "Granite", 21.789)
    assert borehole.top == pytest.approx(0.39)
    assert (len(base), base[0].x, base[0].base) == (17, 6.357526, 7.208064)
    assert (len(top), top[0].top) == (17, 6.675854)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Well,Depth\nA,20\nB,30", "no column of positions"),
        ("Well,x,Bedrock elevation\nA,1,20", "no column of depths"),
        ("Well,x,Depth\nA,1,20\nB,2,-30", "Row 3.*-30.*positive down"),
        ("Well,x,Depth\nA,1,20\nB,2,3o\nC,3,5", "Row 3.*3o"),
        ("Well,x,Depth\nA,1,20\nB,,30\nC,3,5", "Row 3.*no position"),
        ("Well,x,Top,Base\nA,1,20,10", "Row 2.*Well A has its base above its top"),
        ("", "empty"),
    ],
)
def test_a_table_that_makes_no_sense_is_refused_with_its_row(text, words):
    with pytest.raises(InputError, match=words):
        found(text)


@pytest.mark.parametrize(
    "content",
    [
        b"x,Bouguer (mGal)\n0,1\n1,2\n2,1",
        b"station,x,y,z\nA,1,2,3\nB,2,3,4",
        b"x,y,water depth,gravity\n1,2,30,979000\n2,3,40,979001",
        b"\x00\x01\x02" * 50,
    ],
)
def test_stations_and_rubbish_are_not_taken_for_wells(content):
    assert not holds_wells("file.csv", content)
