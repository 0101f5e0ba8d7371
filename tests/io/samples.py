"""Small files of each format."""

NET = """<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://gaslib.zib.de/Gas" xmlns:framework="http://gaslib.zib.de/Framework">
  <framework:nodes>
    <source id="in" x="0" y="0">
      <height unit="m" value="0"/>
      <pressureMin unit="bar" value="40"/>
      <pressureMax unit="bar" value="70"/>
      <flowMax unit="1000m_cube_per_hour" value="360"/>
      <gasTemperature unit="Celsius" value="10"/>
      <normDensity unit="kg_per_m_cube" value="0.8"/>
      <molarMass unit="kg_per_kmol" value="18"/>
      <pseudocriticalPressure unit="bar" value="46"/>
      <pseudocriticalTemperature unit="K" value="190"/>
    </source>
    <sink id="out" x="1" y="0">
      <pressureMin unit="bar" value="50"/>
      <pressureMax unit="bar" value="60"/>
    </sink>
  </framework:nodes>
  <framework:connections>
    <pipe id="p" from="in" to="out">
      <length unit="km" value="20"/>
      <diameter unit="mm" value="500"/>
      <roughness unit="mm" value="0.05"/>
    </pipe>
  </framework:connections>
</network>
"""

HISTORY = "date,north,south\n2024-01-12,1234.5,7\n2024-01-13,0.25,8.125\n2024-02-01,3,\n"

SCENARIO = """<boundaryValue xmlns="http://gaslib.zib.de/Gas"><scenario id="day">
  <node type="entry" id="in"><flow bound="both" unit="1000m_cube_per_hour" value="36"/></node>
  <node type="exit" id="out">
    <pressure bound="lower" unit="barg" value="52"/>
    <flow bound="lower" unit="m_cube_per_s" value="10"/>
    <flow bound="upper" unit="m_cube_per_hour" value="36000"/>
  </node>
</scenario></boundaryValue>
"""

NOMINATION = "node,flow\nin,36.0\nout,36\n"
