"""Small newspaper issues, as docWorks writes them. Edits turn them into other programmes'."""

import io

from PIL import Image

from ndnpval.batch.namespaces import PREFIXES
from tests.rules import file_makers
from tests.rules.record_edits import altered
from tests.rules.test_mass_digitisation import write_master

PAGES = (1, 2)
_BOX = 'HPOS="1" VPOS="1" WIDTH="20" HEIGHT="9"'
_ALTO = f"""<alto xmlns="http://www.loc.gov/standards/alto/ns-v3#">
  <Description><MeasurementUnit>pixel</MeasurementUnit></Description>
  <Layout><Page ID="P{{0}}" PHYSICAL_IMG_NR="{{0}}" WIDTH="60" HEIGHT="90"><PrintSpace>
    <TextBlock ID="P{{0}}_TB1" {_BOX}><TextLine {_BOX}>
      <String ID="P{{0}}_ST1" CONTENT="Nouvelles" {_BOX}/>
    </TextLine></TextBlock>
  </PrintSpace></Page></Layout>
</alto>"""


def picture(kind, seed="", mode="L", **options):
    image = Image.frombytes("L", (60, 90), (f"{seed}.".encode() * 5400)[:5400]).convert(mode)
    image.save(data := io.BytesIO(), kind, **options)
    return data.getvalue()


def listed(name, href):
    return f'<file ID="{name}"><FLocat LOCTYPE="URL" xlink:href="{href}"/></file>'


def _mods(name, content):
    wrapped = f'<mdWrap MDTYPE="MODS"><xmlData><mods:mods>{content}</mods:mods></xmlData></mdWrap>'
    return f'<dmdSec ID="{name}">{wrapped}</dmdSec>'


def _record(day, suffix):
    def group(name, use, path):
        files = "".join(listed(f"{name}{n}", "file://./" + path.format(n)) for n in PAGES)
        return f'<fileGrp ID="{name}GRP" USE="{use}">{files}</fileGrp>'

    def text(n):
        return f'<area FILEID="ALTO{n}" BETYPE="IDREF" BEGIN="P{n}_TB1"/>'

    pages = "".join(
        f'<div ID="page{n}" TYPE="PAGE" ORDER="{n}"><fptr><par><area FILEID="IMG{n}"/>'
        f'<area FILEID="ALTO{n}" BETYPE="IDREF" BEGIN="P{n}"/><area FILEID="PNG{n}"/>'
        "</par></fptr></div>"
        for n in PAGES
    )
    titled = "<mods:titleInfo><mods:title>{}</mods:title></mods:titleInfo>".format
    dated = "<mods:originInfo><mods:dateIssued>{}</mods:dateIssued></mods:originInfo>".format
    return f"""<mets xmlns="{PREFIXES["mets"]}" xmlns:mods="{PREFIXES["mods"]}"
                     xmlns:xlink="{PREFIXES["xlink"]}" TYPE="Newspaper">
      {_mods("ARTICLE1", titled("Revue politique") + dated("1789-07-14"))}
      {_mods("MODSMD_PRINT", titled("Le Courrier") + dated(day))}
      <amdSec ID="IMGPARAM1"><techMD ID="scanner"/></amdSec>
      <fileSec>
        {group("IMG", "Images", "images/{}" + suffix)}
        {group("ALTO", "Text", "text/{}.xml")}
        {group("PNG", "BlackWhiteImages", "bw/{}.png")}
        <fileGrp USE="CompleteObject">{listed("PDF", "file://./issue.pdf")}</fileGrp>
      </fileSec>
      <structMap TYPE="LOGICAL"><div TYPE="VOLUME" DMDID="MODSMD_PRINT">
      <div ID="issue" TYPE="ISSUE">
        <div TYPE="ARTICLE" DMDID="ARTICLE1"><fptr><seq>{text(1)}{text(2)}</seq></fptr></div>
        <div TYPE="ADVERTISEMENT"><fptr>{text(2)}</fptr></div>
      </div></div></structMap>
      <structMap TYPE="PHYSICAL"><div ID="all" DMDID="MODSMD_PRINT">{pages}</div></structMap>
      <structMap TYPE="SINGLEFILE"><div><fptr FILEID="PDF"/></div></structMap>
    </mets>""".replace('<file ID="IMG1"', '<file ID="IMG1" ADMID="IMGPARAM1"')


def write_issue(folder, *edits, day="1858-12-07", suffix=".tif", name="issue-mets.xml"):
    """Returns the record."""
    for part in ("images", "text", "bw"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    for n in PAGES:
        master = folder / f"images/{n}{suffix}"
        if suffix == ".tif":
            write_master(master)
        else:
            master.write_bytes(picture("JPEG2000", master))
        (folder / f"text/{n}.xml").write_text(_ALTO.format(n))
        (folder / f"bw/{n}.png").write_bytes(picture("PNG", mode="1"))
    (folder / "issue.pdf").write_bytes(file_makers.pdf(lambda pdf, _: pdf.add_blank_page()))
    (folder / name).write_bytes(altered(_record(day, suffix).encode(), *edits))
    return folder / name
