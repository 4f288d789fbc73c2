"""Lines, hours and radii that a feed cannot give as asked are never passed over in silence."""

import pytest

from tests.io import small_feed

# Line 1 leaves A and is named Red. Line 2 leaves C and is named 1.
CROSSED = {
    "routes": "route_id,route_short_name,route_long_name\n1,Red,\n2,1,Harbour",
    "trips": "trip_id,route_id,service_id\n1,1,s\n2,2,s",
}


@pytest.fixture
def read(tmp_path):
    return small_feed.reader(tmp_path)


def origins(graph):
    return "".join(graph.to_pandas().source)


@pytest.mark.parametrize("way", ["lines", "without_lines", "closing"])
def test_an_id_that_is_another_lines_name_is_a_question(read, way):
    def chosen(line):
        if way == "closing":
            return origins(read(**CROSSED).closing(lines=line))
        return origins(read({way: line}, **CROSSED))

    argument = "lines" if way == "closing" else way
    for line in ("1", 1, ["Red", "1"]):
        with pytest.raises(ValueError, match=f"'Red'.*'2'.* {argument}='id:1' or .*'name:1'"):
            chosen(line)
    first, second = "AC" if way == "lines" else "CA"
    assert chosen("id:1") == chosen("Red") == chosen("name:Red") == first
    assert chosen("name:1") == chosen("2") == chosen(["id:2"]) == second
    with pytest.raises(ValueError, match=r"'id:Red', which .* lacks"):
        chosen("id:Red")


@pytest.mark.parametrize("routes", ["1,Red,\n2,Blue,1", "1,1,\n2,1,"])
def test_long_and_shared_names_raise_the_question_too(read, routes):
    routes = f"route_id,route_short_name,route_long_name\n{routes}"
    with pytest.raises(ValueError, match="say which"):
        read({"lines": "1"}, **CROSSED | {"routes": routes})


@pytest.mark.parametrize(
    ("routes", "line"), [("1,1\n2,2", "1"), ("1,\n2,", "1"), ("1,id:x\n2,y", "id:x")]
)
def test_what_fits_one_line_is_no_question(read, routes, line):
    feed = CROSSED | {"routes": f"route_id,route_short_name\n{routes}"}
    assert origins(read({"lines": line}, **feed)) == "A"
    assert origins(read(**feed).closing(lines=line)) == "C"
