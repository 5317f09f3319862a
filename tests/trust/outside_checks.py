"""Checks of our output by other people's tools and schemas."""

import shutil
import subprocess
from copy import deepcopy
from functools import cache

from cryptography.hazmat.primitives import serialization
from lxml import etree

from ndnpval.batch.namespaces import PREFIXES
from tests.support import CORPUS, lacking

_SCHEMAS = {
    "//premis:object | //premis:event": "PREMIS-v1-0.xsd",
    "//mix:mix": "mix02.xsd",
    "/mets:mets": "mets-1-12-1.xsd",
}


def xmlsec_accepts(document, key_file):
    if not shutil.which("xmlsec1"):
        lacking("xmlsec1")
    private = serialization.load_pem_private_key(key_file.read_bytes(), None)
    public = key_file.with_suffix(".public")
    form = serialization.PublicFormat.SubjectPublicKeyInfo
    public.write_bytes(private.public_key().public_bytes(serialization.Encoding.PEM, form))
    name = etree.parse(document).findtext(".//{*}KeyName")
    command = ["xmlsec1", "--verify", f"--pubkey-pem:{name}", public, document]
    return subprocess.run(command, capture_output=True).returncode == 0


class _Beside(etree.Resolver):
    def resolve(self, url, public_id, context):
        return self.resolve_filename(str(CORPUS / "schemas" / url.rsplit("/", 1)[-1]), context)


@cache
def official(name):
    parser = etree.XMLParser()
    parser.resolvers.add(_Beside())
    return etree.XMLSchema(etree.parse(CORPUS / "schemas" / name, parser))


def assert_valid_by_official_schemas(document):
    tree = etree.parse(document)
    assert len(tree.xpath("//premis:event", namespaces=PREFIXES)) == 1
    for path, schema in _SCHEMAS.items():
        for element in tree.xpath(path, namespaces=PREFIXES):
            official(schema).assertValid(deepcopy(element))
