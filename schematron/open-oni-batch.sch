<?xml version="1.0" encoding="UTF-8"?>
<!-- What Open ONI's loader needs of a batch file. It runs on the untrimmed file. -->
<schema xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:n="urn:ndnpval:rules" n:source="Open ONI">
  <ns prefix="ndnp" uri="http://www.loc.gov/ndnp"/>
  <pattern>
    <rule context="/ndnp:batch/ndnp:reel">
      <assert id="batch_reel_number"
              test="@reelNumber and string-length(normalize-space(@reelNumber)) &lt;= 50"
              n:wanted="a reelNumber of at most 50 characters on each reel"
              n:mend="Set reelNumber, or remove the reel's line. As it is, Open ONI gives up the whole batch.">
        the reel has no reelNumber, or one that is too long
      </assert>
    </rule>
    <rule context="/ndnp:batch/ndnp:issue">
      <!-- urljoin drops tabs and line breaks, and keeps the spaces after a path. -->
      <let name="path" value="translate(., '&#9;&#10;&#13;', '')"/>
      <assert id="value_padded"
              test="substring($path, string-length($path)) != ' '"
              n:wanted="an issue's path and its date without white space around them"
              n:mend="Put the path between its tags with nothing around it. Open ONI takes the spaces for a part of the name, and gives up the whole batch.">
        there are spaces after the path <value-of select="."/>
      </assert>
    </rule>
  </pattern>
</schema>
