"""The hill, laid out as agencies, programs and people write their tables."""

import pytest

from core.base import InputError
from tests.hill import assert_hill, reading, written

GRID = "{e:10.1f}{north:11.1f}{h:8.1f}{obs:12.2f}{g:9.3f}"
LINE = "{x:8.1f}{h:9.1f}{faa:10.2f}{g:10.3f}"
REST = ",{h:.1f},{g:.3f}"
ANGLES = "Latitude,Longitude,Elevation,Bouguer"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "OBJECTID,Shape_X,POINT_X,POINT_Y,Elevation_,Bouguer_mG",
            "{n},0,{lon:.6f},{lat:.6f}" + REST,
        ),
        ("X,Y,OBJECTID,Elevation,Residual_m", "{lon:.6f},{lat:.6f},{n}" + REST),
        ("fid,Y,X,Z,CBA267", "{n},{lat:.6f},{lon:.6f}" + REST),
        ("X,Y,Z,anom", "{lat:.6f},{lon:.6f}" + REST),
        ("Easting,Northing,RL,SCBA", "{lon:.6f},{lat:.6f}" + REST),
        ("X (m),Y (m),H,BA", "{lon:.6f},{lat:.6f}" + REST),
        ("Obsno,dlong,dlat,gndelev,Boug267", "{n},{lon:.6f},{lat:.6f}" + REST),
        ("E,N,Hgt,GRAVOBS,FREEAIR,BOUGANOM", "{e},{north},{h},{obs:.2f},{faa:.2f},{g}"),
        ("E,N,H_orth,Bouguer corr,Bouguer anom", "{e},{north},{h},{faa:.2f},{g}"),
        ("E,N,Z(masl),g,Terrain corrected Bouguer", "{e},{north},{h},{obs:.2f},{g}"),
        ("E,N,Kote (m),dg", "{e},{north}" + REST),
        ("x,Inst. height,Elev,Magnetic anomaly,Gravity anomaly", "{x},0.21,{h},{faa:.1f},{g}"),
        ("x,Normal height (m),Normal gravity,Bouguer rho=2.67", "{x},{h},{obs:.2f},{g}"),
        ("Dist,East,North,Elev,Bouguer", "250,{e},{north}" + REST),
        ("Station,Page,Lat,Long,Alt,Res", "{n},{minutes},{lat:.6f},{lon:.6f}" + REST),
        ("Nr;RW;HW;Höhe ü. NN;Schwere;BA", "{n};{e};{north};{h};{obs:.2f};{g}"),
        ("İstasyon,Boylam,Enlem,Yükseklik,Bouguer anomalisi", "{n},{lon:.6f},{lat:.6f}" + REST),
        ("Time,x,z,gravity,Residual", "{clock},{x},{h},{dial:.2f},{g}"),
        ("", "{n} {e} {north} {h} {g}"),
        ("", "{north} {e} {h} {g}"),
        ("", "19{n:02}0{n:02} {e} {north} {h} {g}"),
        ("", "P{n} {lat:.6f} {lon:.6f} {h} {g}"),
        ("", "{n} {x} {h} {g}"),
        ("", "{e} {north} {g} {h}"),
    ],
)
def test_names_units_and_values_together_find_the_columns(header, row):
    assert_hill(reading(written(header, row)).profile)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Easting Northing Height Observed gravity Bouguer anomaly", GRID),
        ("East (m) North (m) Station height (m) Gravity (mGal) Complete Bouguer (mGal)", GRID),
        ("X m Y m H m g mGal Bouguer mGal", GRID),
        (
            "   Easting   Northing  Height    Observed  Bouguer\n"
            "                                  gravity  anomaly\n"
            "       (m)        (m)     (m)      (mGal)   (mGal)\n" + "-" * 50,
            GRID,
        ),
        ("                   Free-air   Bouguer\n    Dist     Elev   anomaly   anomaly", LINE),
        (
            "#   Dist     Elev  Free-air   Bouguer\n#      m        m      mGal      mGal",
            LINE,
        ),
        (
            "    Dist     Elev       FAA   Bouguer\n"
            "                             (density 2.67, 1967 formula)",
            LINE,
        ),
        (",,Free air,Bouguer\nDistance,Height,anomaly,anomaly\nm,m,mGal,mGal", "{x},{h},{faa},{g}"),
        ("Distance,Station,Terrain,Bouguer\n,height,correction,anomaly", "{x},{h},{tc},{g}"),
        (
            "The 25 stations were read in 1998 and 1999.\nHeights and gravity from surveys\n"
            "25 stations lie along 6 km\n\nX Y H Gravity Bouguer",
            GRID,
        ),
        ("X Y H Gravity Bouguer\nReduced with 2670 kg/m3 to 1967", GRID),
        ("X Y H Gravity Bouguer\n m m m mGal mGal\n" + " " * 40 + "2.67 g/cm3", GRID),
        ("Gravity east of the ridge\n", GRID),
        ("Northern Bouguer survey data 1998", GRID),
        (
            "Gravity of the hill\nColumn 1: distance (m)\nColumn 2: height above sea level (m)\n"
            "Column 3: free-air anomaly (mGal)\n"
            "Column 4: Bouguer anomaly computed with 2670 kg/m3 (mGal)\n",
            LINE,
        ),
        ("# 1. distance\n# 2. elevation\n# 3. free air\n# 4. Bouguer", LINE),
        ("# Columns: 1) distance, 2) elevation, 3) free air, 4) Bouguer", LINE),
        ("Format: distance, elevation, free-air anomaly, Bouguer anomaly", LINE),
        ("The hill\n4\nDistance\nElevation\nFree air\nBouguer", LINE),
        ("25 number of stations", "{e} {north} {h} {g} 0.05"),
        ("! observed gravity\n25 ! ndat", "{e} {north} {h} {g}"),
    ],
)
def test_headers_over_several_lines_and_prose_around_them(header, row):
    assert_hill(reading(written(header, row)).profile)


@pytest.mark.parametrize(
    ("header", "angle", "delimiter"),
    [
        (ANGLES, "<d>°<m>'<s>\"<letter>", ","),
        (ANGLES, "<d>° <m>′ <s>″ <letter>", ";"),
        (ANGLES, "<letter> <d>º<m>'<s>''", "\t"),
        (ANGLES, "<d>° <m>' <s>\" <letter>", " "),
        (ANGLES, "<sign> <d>° <m>' <s>\"", " "),
        (ANGLES, "<d>°<m>'<s>\" <letter>", " "),
        (ANGLES, "<sign><d>:<m>:<s>", ","),
        (ANGLES, "<d>d<m>'<s>\"<letter>", " "),
        (ANGLES, "<sign><d> <m> <s>", ","),
        (ANGLES, "<sign><d> <m> <s>", " "),
        (ANGLES, "<d>°<dm>'<letter>", ","),
        (ANGLES, "<letter><d> <dm>", ","),
        ("", "<d> <m> <s> <letter>", " "),
        ("", "<sign><d> <m> <s>", " "),
        ("", "<d>°<m>'<s>\"<letter>", ","),
        ("Lat_deg,Lat_min,Lon_deg,Lon_min,Elev,CBA", "<sign><d>,<dm>", ","),
        ("LatD,LatM,LatS,LonD,LonM,LonS,Elev,CBA", "<sign><d>,<m>,<s>", ","),
        (
            "Latitude,,,Longitude,,,Elev,CBA\ndeg,min,sec,deg,min,sec,m,mGal",
            "<sign><d>,<m>,<s>",
            ",",
        ),
        ("Lat,NS,Lon,EW,Elev,CBA", "<d>°<dm>',<letter>", ","),
        ("Lat (DDMMSS),Lon (DDDMMSS),Elev,CBA", "<sign><d><m><s>", ","),
        ("Lat (dd.mmss),Lon (dd.mmss),Elev,CBA", "<sign><d>.<m><ss>", ","),
        ("Lat ddmm.mm,Lon dddmm.mm,Elev,CBA", "<sign><d><dm>", ","),
    ],
)
def test_degrees_minutes_and_seconds(header, angle, delimiter):
    row = delimiter.join([f"{{lat:dms:{angle}}}", f"{{lon:dms:{angle}}}", "{h:.1f}", "{g:.3f}"])
    found = reading(written(header.replace(",", delimiter), row)).profile
    assert_hill(found)
    assert any("from (-120.6, 31.4)" in note for note in found.notes)


def test_a_date_and_a_time_in_columns_are_not_angles():
    found = reading(written("", "24 05 12 09 {n:02} 00 {e} {north} {h} {g}"), g=10)
    assert_hill(found.profile)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("   DIST  ELEV BOUGUER", "{x:7.1f}{h:6.1f}{g:8.3f}"),
        ("", "{x:7.1f}{h:6.1f}{g:6.3f}"),
        ("STA   DIST  ELEV   CBA", "{n:3}{x:7.1f}{h:6.1f}{g:6.3f}"),
        ("  DISTHEIGHT   CBA", "{x:6.1f}{h:6.1f}{g:6.3f}"),
        ("DIST  HEIGHT    CBA", "{x:7.1f}{h:6.1f}{g:6.3f}"),
        ("X H CBA", "{x:5.0f}{h:4.0f}{g:7.3f}"),
        (
            "     EAST    NORTH   ELEV   OBSGRAV    CBA",
            "{e:9.1f}{north:9.1f}{h:7.1f}{obs:10.3f}{g:7.3f}",
        ),
        ("LAT LON ELEV CBA", "{lat:.6f}{lon:.6f} {h} {g}"),
        ("NAME      LAT        LON   ELEV    CBA", "P{n:<3}{lat:9.6f}{lon:11.6f}{h:7.1f}{g:7.3f}"),
    ],
)
def test_columns_that_touch(header, row):
    assert_hill(reading(written(header, row)).profile)


def test_a_blank_field_among_fixed_columns_is_a_gap():
    lines = written("   DIST   ELEV    TC    CBA", "{x:7.1f}{h:7.1f}{tc:6.2f}{g:7.3f}").split("\n")
    lines[4] = lines[4][:14] + " " * 6 + lines[4][20:]
    assert_hill(reading("\n".join(lines)).profile)


def test_numbers_that_touch_on_every_line_are_refused_with_the_cause():
    with pytest.raises(InputError, match="Line 1 has numbers that touch"):
        reading(written("", "{e:9.1f}{north:9.1f}{h:7.1f}{g:7.3f}"))


@pytest.mark.parametrize(
    ("marker", "name"),
    [
        ("Test 7", "7"),
        ("TREND 7.1", "7.1"),
        ("Special 30", "Special 30"),
        ("Random 4", "4"),
        ("Line A", "a"),
        ("Line North-2", "North-2"),
        ("Tie T100", "T100"),
        ("Base B", "B"),
    ],
)
def test_every_kind_of_geosoft_line(marker, name):
    first = "/ X Y Elev Bouguer\nLine 10\n400000 4000000 5 1\n400100 4000000 5 2\n"
    text = first + written(f"{marker}\n//Date 2024/05/12", "{e} {north} {h} {g}")
    assert_hill(reading(text, line=name).profile)
    assert reading(text, line="10").profile.g.tolist() == [1, 2]


@pytest.mark.parametrize(
    "count",
    ['25,1 "A 1"', '25 0 "A 1"', '25,1,"A 1","second"', "25,1,A 1", '25 "A 1"', "25\t1\tA 1"],
)
def test_named_surfer_lines(count):
    found = reading(written(count, "{x},{g}"), names=["hill.bln"])
    assert_hill(found.profile, heights=False)
    assert found.options.line == "A 1"


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Расстояние, м;Высота, м;Аномалия Буге, мГал", "cp866"),
        ("РАССТОЯНИЕ, М;ВЫСОТА, М;АНОМАЛИЯ, МГАЛ", "cp866"),
        ("Расстояние, м;Высота, м;Аномалия, мГал", "koi8_r"),
        ("Odległość (m);Wysokość (m);Anomalia (mGal)", "cp852"),
        ("Entfernung (m);Höhe (m);Anomalie (mGal)", "cp850"),
        ("距離 (m);高程 (m);重力異常 (mGal)", "big5"),
        ("거리 (m);고도 (m);중력이상 (mGal)", "cp949"),
        ("Απόσταση (m);Υψόμετρο (m);Ανωμαλία (mGal)", "cp1253"),
    ],
)
def test_code_pages_are_told_by_their_headers(header, encoding):
    found = reading(written(header, "{x};{h};{g}").encode(encoding)).profile
    assert_hill(found)
    assert found.doubts == []
    assert header.split(";")[1] in " ".join(found.notes)
