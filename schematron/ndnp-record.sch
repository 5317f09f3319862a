<?xml version="1.0" encoding="UTF-8"?>
<!-- What NDNP asks of every kind of record, beyond METS itself. -->
<schema xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:n="urn:ndnpval:rules" n:source="NDNP">
  <ns prefix="mets" uri="http://www.loc.gov/METS/"/>
  <ns prefix="xlink" uri="http://www.w3.org/1999/xlink"/>
  <pattern>
    <rule context="mets:fileSec//mets:FLocat[contains(@xlink:href, ':')]">
      <!-- Loaders join the reference to the record's folder as it stands, even a file://./ one. -->
      <let name="scheme" value="translate(substring-before(@xlink:href, ':'), 'ABCDEFGHIJKLMNOPQRSTUVWXYZ', 'abcdefghijklmnopqrstuvwxyz')"/>
      <report id="path_unsafe" n:source="ndnpval"
              test="string-length($scheme) > 1 and not(translate($scheme, 'abcdefghijklmnopqrstuvwxyz0123456789+.-', ''))"
              n:wanted="a relative path to an ordinary file inside the batch"
              n:mend="Put the file itself into the batch, and refer to it by a plain path relative to this file.">
        the path "<value-of select="@xlink:href"/>" is a URL
      </report>
    </rule>
    <rule context="mets:fileSec//mets:file[not(mets:FLocat | mets:FContent)]">
      <report id="mets_file_location"
              test="not(@ID = //mets:*/@FILEID)"
              n:wanted="an FLocat with an xlink:href"
              n:mend="Give the file's path, relative to this record, in xlink:href.">
        the file <value-of select="@ID"/> has no path
      </report>
    </rule>
  </pattern>
  <pattern n:wanted="only the parts of METS that NDNP uses: one FLocat a file, and no mptr, behaviorSec, stream or file within a file"
           n:mend="Remove it. If the record is not for NDNP, choose its profile with --profile.">
    <rule context="mets:mptr | mets:behaviorSec | mets:stream | mets:transformFile | mets:file/mets:file | mets:FLocat[preceding-sibling::mets:FLocat]">
      <report id="mets_part_not_allowed" test="true()">
        the record has <value-of select="local-name()"/> here
      </report>
    </rule>
    <rule context="mets:file[@BEGIN or @END or @BETYPE]">
      <report id="mets_part_not_allowed.bytes" test="true()">
        the file <value-of select="@ID"/> is given as a part of another
      </report>
    </rule>
  </pattern>
  <pattern>
    <rule context="/mets:mets[not(mets:metsHdr)] | /mets:mets/mets:metsHdr">
      <assert id="mets_createdate"
              test="@CREATEDATE"
              n:wanted="a metsHdr with a CREATEDATE, which tells a corrected record from the one that it replaces"
              n:mend="Start the record with, for example, &lt;metsHdr CREATEDATE=&quot;2017-09-25T10:59:00&quot;>.">
        the record has no CREATEDATE
      </assert>
    </rule>
  </pattern>
</schema>
