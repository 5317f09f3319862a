<?xml version="1.0" encoding="UTF-8"?>
<!-- A digitised item of any kind: it has a title and masters, and its links lead somewhere. -->
<schema xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:n="urn:ndnpval:rules"
        xmlns:xsl="http://www.w3.org/1999/XSL/Transform" n:source="mass-digitisation">
  <ns prefix="mets" uri="http://www.loc.gov/METS/"/>
  <ns prefix="mods" uri="http://www.loc.gov/mods/v3"/>
  <ns prefix="dc" uri="http://purl.org/dc/elements/1.1/"/>
  <ns prefix="xlink" uri="http://www.w3.org/1999/xlink"/>
  <xsl:key name="div" match="mets:div" use="@ID | @xlink:label"/>
  <xsl:key name="pointer" match="mets:*/@FILEID" use="."/>
  <pattern>
    <rule context="/mets:mets">
      <let name="mods" value="mets:dmdSec//mods:mods"/>
      <let name="titles" value="($mods | $mods/mods:relatedItem[@type = 'host'])/mods:titleInfo/mods:title | mets:dmdSec//dc:title"/>
      <let name="places" value="mets:fileSec//mets:FLocat"/>
      <let name="masters" value="$places[contains(translate(@xlink:href, 'TIF', 'tif'), '.tif') or contains(translate(@xlink:href, 'JP', 'jp'), '.jp2') or (contains(@xlink:href, '://') and (../@MIMETYPE = 'image/tiff' or ../@MIMETYPE = 'image/jp2'))]"/>
      <!-- Kitodo's record of a title or a year only points to other records. -->
      <let name="is_list" value="mets:structMap//mets:mptr and not(mets:structMap//mets:fptr)"/>
      <assert id="item_title"
              test="$titles[normalize-space()] or $is_list"
              n:wanted="a title in MODS, its own or its host's, or in Dublin Core"
              n:mend="Add a dmdSec with mods:mods, mods:titleInfo and mods:title.">
        the record has no title
      </assert>
      <assert id="item_masters"
              test="$masters or $is_list"
              n:wanted="at least one TIFF or JP2 master"
              n:mend="List each master in the fileSec, with its path in xlink:href.">
        the record lists no TIFF or JP2
      </assert>
    </rule>
    <rule context="mets:file[not(mets:FLocat | mets:FContent)]">
      <let name="id" value="string(@ID)"/>
      <let name="pointers" n:indexed="key('pointer', $id)" value="//mets:*/@FILEID[. = $id]"/>
      <assert id="file_only_described" role="info"
              test="$pointers"
              n:wanted="an FLocat for each file that is delivered"
              n:mend="If the file was discarded on purpose, all is well.">
        a file has no location, so it is not checked
      </assert>
    </rule>
    <rule context="mets:area">
      <assert id="area_file"
              test="@FILEID"
              n:wanted="a FILEID on each area"
              n:mend="Add the ID of the file that the area is a part of.">
        an area names no file
      </assert>
    </rule>
  </pattern>
  <pattern n:wanted="links between divs that the record has"
           n:mend="Correct the link, or add the div. As it is, an article or a chapter lacks this page.">
    <rule context="mets:smLink">
      <let name="from" value="string(@xlink:from)"/>
      <let name="to" value="string(@xlink:to)"/>
      <let name="start" n:indexed="key('div', $from)" value="//mets:div[@ID = $from or @xlink:label = $from]"/>
      <let name="end" n:indexed="key('div', $to)" value="//mets:div[@ID = $to or @xlink:label = $to]"/>
      <assert id="structlink_target" role="warning" test="$start">
        a link starts at "<value-of select="$from"/>", and no div has that ID
      </assert>
      <assert id="structlink_target.to" role="warning" test="$end">
        a link leads to "<value-of select="$to"/>", and no div has that ID
      </assert>
    </rule>
    <rule context="mets:smLocatorLink[starts-with(@xlink:href, '#')]">
      <let name="to" value="substring(@xlink:href, 2)"/>
      <let name="end" n:indexed="key('div', $to)" value="//mets:div[@ID = $to or @xlink:label = $to]"/>
      <assert id="structlink_target.group" role="warning" test="$end">
        a link leads to "<value-of select="$to"/>", and no div has that ID
      </assert>
    </rule>
  </pattern>
</schema>
