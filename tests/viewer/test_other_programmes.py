import pytest

from ndnpval.batch.namespaces import NDNP
from tests.rules.mets_deliveries import write_issue
from tests.rules.test_mets_alto import METS, also


@pytest.mark.parametrize("has_batch_file", [False, True])
def test_an_issue_of_another_programme_has_its_title_day_and_pages(has_batch_file, visit, tmp_path):
    write_issue(tmp_path / "7", *also("page.xml")).with_name("page.xml").write_bytes(METS)
    if has_batch_file:
        batch = f'<batch xmlns="{NDNP}"><record>7/issue-mets.xml</record></batch>'
        (tmp_path / "batch.xml").write_text(batch)
    visitor = visit(tmp_path, profile="mets-alto")
    overview = visitor.text("batch")
    assert ("Le Courrier 1 1858-12-07" in overview, "page.xml" in overview) == (True, False)
    assert "December 1858" in visitor.text("title?lccn=Le Courrier")
    pictures = visitor.screen("record/7/issue-mets.xml").xpath("//ul[@class='pages']//img/@src")
    assert [visitor.ask(address).status_code for address in pictures] == [200, 200]
    [words] = visitor.screen("page/1/7/issue-mets.xml").xpath("//@data-words")
    assert "Nouvelles" in visitor.ask(words).text
    assert visitor.check("validate").result.ok
