<?xml version="1.0" encoding="UTF-8"?>
<!-- The rules of an imagined newspaper portal, with the constructs that real ones use. -->
<s:schema xmlns:s="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2"
          xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:own="urn:portal:functions">
  <s:title>Portal</s:title>
  <s:ns prefix="mets" uri="http://www.loc.gov/METS/"/>
  <s:ns prefix="mods" uri="http://www.loc.gov/mods/v3"/>
  <s:ns prefix="list" uri="urn:portal:lists"/>
  <s:properties>
    <s:property id="value"><xsl:value-of select="text()"/></s:property>
  </s:properties>
  <s:let name="iso639-2">
    <codes xmlns="urn:portal:lists">
      <code>ger</code>
      <code rather="ger">deu</code>
    </codes>
  </s:let>
  <s:properties>
    <s:property id="section"><xsl:value-of select="ancestor-or-self::mets:dmdSec/@ID"/></s:property>
    <s:property id="label"><s:value-of select="@LABEL"/></s:property>
  </s:properties>
  <s:let name="issue">
    <xsl:value-of select="tokenize(//mets:div[@TYPE = ('issue', 'supplement')]/@DMDID, ' ')[last()]"/>
  </s:let>
  <xsl:key name="iso639-2" match="list:codes/list:code" use="text()"/>
  <xsl:key name="divs" match="mets:div[@DMDID]" use="tokenize(@DMDID, ' ')"/>
  <xsl:key name="ids" match="mets:*[@ID]" use="@ID"/>
  <xsl:function name="own:year" as="xs:integer">
    <xsl:param name="date"/>
    <xsl:sequence select="xs:integer(substring(string($date), 1, 4))"/>
  </xsl:function>
  <s:pattern>
    <s:let name="this_year" value="own:year(current-date())"/>
    <s:rule context="mets:dmdSec[@ID = $issue]//mods:dateIssued[not(. castable as xs:date)]">
      <s:report id="day" role="fatal" test="true()" properties="section label" see="https://example.org/">
        <s:span class="code">dateIssued</s:span> <s:emph><s:value-of select="."/></s:emph> is no day.
      </s:report>
    </s:rule>
    <s:rule context="mods:dateIssued">
      <s:let name="year" value="own:year(xs:date(.))"/>
      <s:assert id="future" role="warn" test="$year le $this_year">The year <s:value-of select="$year"/> is still to come.</s:assert>
    </s:rule>
  </s:pattern>
  <s:pattern>
    <s:rule context="mods:languageTerm[key('iso639-2', text(), $iso639-2)/@rather]">
      <s:report id="language_b" role="caution" test=".">Write <xsl:value-of select="key('iso639-2', ., $iso639-2)/@rather"/>.</s:report>
    </s:rule>
    <s:rule context="mods:languageTerm">
      <s:assert id="language" role="error" test="key('iso639-2', text()[1], $iso639-2)" properties="section value">No code.</s:assert>
    </s:rule>
    <s:rule context="mods:*/@valueURI">
      <s:assert id="uri" test="matches(., '^https?://')" properties="section"><s:name/> is no URL.</s:assert>
    </s:rule>
    <s:rule context="mods:mods/element()[local-name() = 'note']">
      <s:let name="han" value="string-length(replace(., '\P{IsCJKUnifiedIdeographs}', ''))"/>
      <s:report id="script" role="info" test="$han"><s:value-of select="."/> has <s:value-of select="$han"/> Han letters.</s:report>
    </s:rule>
  </s:pattern>
  <s:pattern>
    <s:rule context="mets:dmdSec">
      <s:assert id="unused" test="key('divs', @ID)" properties="section">No div names it.</s:assert>
    </s:rule>
    <s:rule context="mets:*[@ID]">
      <s:assert id="id" role="fatal" test="count(key('ids', @ID)) = 1 and matches(@ID, '^[\i-[:]][\c-[:]]*$')"><s:value-of select="@ID"/> is no ID.</s:assert>
    </s:rule>
  </s:pattern>
  <s:pattern>
    <s:rule context="(//mets:fileGrp)[last()]">
      <s:assert id="full_text" role="warn" test="../mets:fileGrp/@USE = 'FULLTEXT'">There is no full text.</s:assert>
    </s:rule>
  </s:pattern>
</s:schema>
