"""The hill, laid out as agencies, programs and people write their tables."""

import numpy as np
import pytest

from core.base import InputError
from core.reading import Ambiguous
from tests.hill import HEIGHT, G, X, assert_hill, reading, written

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


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Station,Position (m),,Height,Bouguer\n,East,North,m,mGal", "{n},{e},{north},{h},{g}"),
        ("No,UTM,,Elevation,Anomaly\n,E (m),N (m),(m),(mGal)", "{n},{e},{north},{h},{g}"),
        ("Coordinates,,Elevation,Bouguer\nX [m],Y [m],[m],[mGal]", "{e},{north},{h},{g}"),
        ("Coordinates (m),,,Gravity (mGal),\nX,Y,Z,Observed,Bouguer", "{e},{north},{h},{obs},{g}"),
        ("Distance,Height,Anomaly (mGal),\nm,m,Free air,Bouguer", "{x},{h},{faa},{g}"),
        ("Distance,Height,Anomaly (mGal),\nm,m,Bouguer,Free air", "{x},{h},{g},{faa}"),
        ("Distance (m),Height (m),Bouguer anomaly (mGal),\n,,value,error", "{x},{h},{g},0.05"),
        ("Distance,Height,Bouguer anomaly,\nm,m,mGal,±", "{x},{h},{g},0.05"),
        ("Distance,Height (m),,Bouguer\nm,value,error,mGal", "{x},{h},0.3,{g}"),
        (
            "Distance,Height,Corrections (mGal),,Bouguer\nm,m,Free air,Bouguer,mGal",
            "{x},{h},{faa},{tc},{g}",
        ),
        (
            "Distance,Height,Bouguer,,Bouguer\nm,m,correction,density,anomaly (mGal)",
            "{x},{h},{faa},2.67,{g}",
        ),
        (
            ",Station,,Gravity (mGal),\nNo,distance (m),height (m),raw,residual",
            "{n},{x},{h},{dial},{g}",
        ),
        (
            "Station,Distance,Elevation,Bouguer anomaly\nno.,along line (m),m a.s.l.,mGal",
            "{n},{x},{h},{g}",
        ),
        ("Station,Distance,Elevation,Bouguer anomaly\n-,m,m,10^-5 m/s2", "{n},{x},{h},{g}"),
        ("Station,Distance,Elevation,Bouguer,Remarks\nID,m,m,mGal,text", "P{n},{x},{h},{g},dry"),
        (
            "Line 4,,,\nPosition,,Height,Bouguer\nLatitude,Longitude,m,mGal",
            "{lat:.6f},{lon:.6f},{h},{g}",
        ),
        ("Latitude,Longitude,Height,Bouguer\n°N,°E,m,mGal", "{lat:.6f},{lon:.6f},{h},{g}"),
        ("Position,Position,Height,Bouguer\nEast (m),North (m),m,mGal", "{e},{north},{h},{g}"),
        ("Easting,Northing,Height,Bouguer\n1 m,1 m,1 m,1 mGal", "{e},{north},{h},{g}"),
    ],
)
def test_a_name_may_span_columns_or_stand_above_its_unit(header, row, delimiter):
    found = reading(written(header, row).replace(",", delimiter)).profile
    assert_hill(found)
    assert found.doubts == []
    assert (found.error is not None) == row.endswith("0.05")


@pytest.mark.parametrize(
    "header",
    [
        "    Coordinates (m)    Height    Gravity (mGal)\n"
        "      East      North     (m)    Observed  Bouguer",
        "        UTM (m)        Height    Observed  Bouguer\n"
        "       E          N       m        mGal      mGal",
    ],
)
def test_a_name_may_span_columns_that_spaces_line_up(header):
    found = reading(written(header, GRID)).profile
    assert_hill(found)
    assert found.doubts == []


@pytest.mark.parametrize("anomaly", ["Bouguer (mGal)", "g (mGal)", "Value (mGal)"])
@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("Gravity station", "GS{n}"),
        ("Gravity station", "{n}"),
        ("Gravimeter", "CG-5"),
        ("Gravity meter", "G{n}"),
        ("Gravity_survey", "1998"),
        ("Anomaly type", "complete"),
        ("Residual anomaly class", "high"),
        ("Observed by", "AB"),
        ("Gravity base", "12A"),
        ("Bouguer quality", "good"),
        ("Gravity datum", "IGSN71"),
        ("Gravity reading comment", "windy at 10"),
    ],
)
def test_a_column_of_text_is_no_anomaly_whatever_its_name(name, cell, anomaly):
    found = reading(written(f"{name},x (m),h (m),{anomaly}", cell + ",{x},{h},{g}")).profile
    assert_hill(found)
    assert found.doubts == []


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("x (m),z down (m),g (mGal)", {}),
        ("x (m),z (m; positive down),g (mGal)", {}),
        ("x (m),Station depth (m),g (mGal)", {}),
        ("# z is positive downward\nx (m),z (m),g (mGal)", {}),
        ("x (m),Depth (m),g (mGal)", {"height": "Depth"}),
        ("x (m),z (m),g (mGal)", {"height_direction": "down"}),
    ],
)
def test_depths_count_downward(header, options):
    found = reading(written(header, "{x},-{h},{g}"), **options).profile
    assert_hill(found)
    assert found.doubts == []


@pytest.mark.parametrize(
    ("name", "guesses"),
    [
        ("z (m)", {"height_direction": "up"}),
        ("Depth (m)", {"height": "none"}),
        ("Basement depth (m)", {}),
    ],
)
def test_what_may_be_a_stations_depth_is_a_guess(name, guesses):
    found = reading(written(f"x (m),{name},g (mGal)", "{x},-{h:.0f}e-1,{g}")).profile
    assert found.guesses == guesses


@pytest.mark.parametrize("row", ["{name} {x} {h} {g}", "{name:<20}{x:8.1f}{h:8.1f}{g:8.3f}"])
@pytest.mark.parametrize("header", ["", "Name Distance Height Bouguer\n"])
def test_names_with_spaces(header, row):
    names = [
        "Mill",
        "Old Mill - North",
        "Toll House",
        "Ford",
        "BM 12" if "<" in row else "Weir",
    ] * 5
    rows = zip(names, X, HEIGHT, G, strict=True)
    text = header + "\n".join(row.format(name=n, x=x, h=h, g=g) for n, x, h, g in rows)
    assert_hill(reading(text).profile)


def test_a_gap_beside_a_name_is_still_refused():
    with pytest.raises(InputError, match="Line 3 has 3 values"):
        reading("A 0 900 1.5\nB 10 910 1.7\nC 20 1.9\nD 30 905 1.6\nE 40 903 1.2\n")


def test_a_name_may_start_with_a_comment_mark_and_a_row_may_be_made_a_comment():
    text = written("Station,x,h,g", "P{n},{x},{h},{g}")
    assert_hill(reading(text.replace("P12,", "#12,").replace("P7,", "*TP,")).profile)
    assert_hill(reading(text.replace("P", "#")).profile)
    for comment in "#P12,", "# P12,":
        assert len(reading(text.replace("P12,", comment)).profile) == 24


@pytest.mark.parametrize("settings", ["1 0", "1e-5 1 0", "2670 1 0 0 0\n5 5 5"])
@pytest.mark.parametrize("mark", ["#", "%", ""])
def test_settings_above_the_header(settings, mark):
    assert_hill(reading(written(f"{settings}\n{mark}x height Bouguer", "{x} {h} {g}")).profile)


DEFINITIONS = """DEFN   ST=RECD,RT=COMM;RT:A4;COMMENTS:A76
DEFN ST=RECD,RT=PROJ;RT:A4;COORDSYS:A40;DATUM:A40;AXIS:D12.1;P:7D14.0
DEFN001ST=RECD,RT=DATA;RT:A4
DEFN 2 ST=RECD,RT=DATA;SITE:A9;SPARE:2I3
DEFN 3 ST=RECD,RT=DATA;C1:F9.1:UNIT=metres,NAME=Easting
DEFN 4 ST=RECD,RT=DATA;NORTH:F9.1:UNITS=m:NULL=-99999.9
DEFN 5 ST=RECD,RT=DATA;GNDELEV:F6.1:NULL=-999.9,UNIT=m
DEFN 6 ST=RECD,RT=DATA;SCBA267:E12.5:NULL=-77.0,UNIT=1e-5 m/s/s
DEFN 7 ST=RECD,RT=;END DEFN
"""


@pytest.mark.parametrize(
    "row",
    [
        "DATAOld Mill   1  2{e:9.1f}{north:9.1f}{h:6.1f}{g:12.5E}",
        "DATA\tP{n}\t1\t2\t{e}\t{north}\t{h}\t{g}",
    ],
)
def test_aseg_gdf2_fields_widths_units_and_nulls(row):
    blank = row.format(n=0, e=410_010.0, north=4_200_010.0, h=900.0, g=-77.0)
    names = "hill.dat", "hill.dfn", "hill.des"
    found = reading(written(f"COMM The hill\n{blank}", row), DEFINITIONS, "COMM Notes", names=names)
    assert_hill(found.profile)
    assert found.profile.doubts == [] and "missing value (line 2)" in " ".join(found.notes)
    with pytest.raises(InputError, match=r"Line 1 .* does not have the 7 fields"):
        reading("1 2 3\n4 5 6\n", DEFINITIONS, names=names)


@pytest.mark.parametrize(
    "header", ["x (m),Gzz", "x (m),Gravity (Eötvös)", "x (m),dg (mGal/m)", "# Eotvos\nx,g"]
)
def test_gradients_are_refused_unless_the_user_says_that_they_are_not(header):
    with pytest.raises(InputError, match="gradients"):
        reading(written(header, "{x},{g}"))
    assert_hill(reading(written(header, "{x},{g}"), g=2, g_unit="mGal").profile, heights=False)


@pytest.mark.parametrize("noise", [0, 0.05, 2])
@pytest.mark.parametrize("shape", [(30, 20), (9, 40), (60, 16)])
def test_a_matrix_is_known_whatever_its_shape_and_noise(shape, noise):
    north, east = np.indices(shape) / np.reshape(shape, (2, 1, 1))
    values = 1 / (0.2 + (east - 0.4) ** 2 + (north - 0.5) ** 2) - 30
    values += np.random.default_rng(0).normal(0, noise, shape)
    with pytest.raises(InputError, match=f"{shape[1]} × {shape[0]} grid"):
        reading("\n".join(",".join(f"{it:.3f}" for it in row) for row in values))


@pytest.mark.parametrize("step", [0.001, 1])
def test_distances_beside_many_curves_are_no_matrix(step):
    rows = np.column_stack([X * step, *(G * (1 + n / 10) for n in range(20))])
    with pytest.raises(Ambiguous, match="which column is the anomaly"):
        reading("\n".join(" ".join(map(str, row)) for row in rows))


def test_a_header_may_say_that_longitude_counts_west():
    text = written("Lat (°N),Lon (°W),h,g", "{lat:.6f},{lon:.6f},{h},{g}").replace(",-120", ",120")
    assert "from (-120.6, 31.4)" in " ".join(reading(text).notes)


@pytest.mark.parametrize(
    "row", ['"{x} {h} {g}"', "{x} {h} {g},", "{x}  {h}  {g};", "{x} {h} {g},dry"]
)
def test_spaced_rows_may_be_quoted_or_end_in_a_separator(row):
    assert_hill(reading(written("", row)).profile)


def test_a_length_is_not_offered_as_the_anomaly():
    with pytest.raises(InputError, match="No column of numbers is left for the anomaly"):
        reading(written("East (m),North (m),Height (m)", "{e},{north},{h}"))


def test_aseg_gdf2_records_may_lack_the_letters_of_their_type():
    row = "P{n:<8}  1  2{e:9.1f}{north:9.1f}{h:6.1f}{g:12.5E}"
    assert_hill(reading(written("", row), DEFINITIONS, names=("a.dat", "a.dfn")).profile)


@pytest.mark.parametrize("above", ["No Distance Height Bouguer\n25", "3 1 0\n25", "25"])
def test_a_count_does_not_make_every_table_ubc_gif(above):
    assert_hill(reading(written(above, "{n} {x} {h} {g}")).profile)
