from tests.desk.uploading import Visit
from tests.support import snapshot


def test_a_backup_is_downloaded_and_restored_once_beside_the_workspace(workspace, desk):
    client = desk(workspace.path)
    assert "совпадают" in client.get("/keeping?check=true").text
    archive = client.get("/keeping/backup").content
    for _ in range(2):
        assert "Рабочее место" in client.post("/keeping/restore", files={"archive": ("копия.zip", archive)}).text
    (restored,) = workspace.path.parent.glob("w (из копии *")
    assert snapshot(restored / "curated") == snapshot(workspace.path / "curated")
    assert "копия.zip" in client.post("/keeping/restore", files={"archive": ("копия.zip", archive[:999])}).text
    workspace.write("curated/v1/r_gl.csv", "changed")
    assert "r_gl.csv" in client.get("/keeping?check=true").text


def test_the_desk_refuses_a_vintage_in_the_future(empty, desk):
    header = "indicator,year,value,vintage\n"
    for row, typed in (("road_deaths,2020,5,2099", ""), ("road_deaths,2020,6,", "01.01.2099")):
        assert "ещё не наступила" in Visit(desk(empty.path), "a.csv", header + row).store(vintage=typed).text
    assert snapshot(empty.path / "raw") == {}
