"""Small files of each format."""

import json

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

DECISIONS = """<combinedDecisions xmlns="http://gaslib.zib.de/CombinedDecisions">
  <decisionGroup id="station">
    <decision id="boost">
      <compressorStation id="cs" value="1" mode="active" flowDirection="0"/>
      <valve id="beside" value="0"/>
    </decision>
    <decision id="back">
      <compressorStation id="cs" value="0"/>
      <valve id="beside" value="1" flowDirection="1"/>
      <controlValve id="cv" value="1"/>
    </decision>
  </decisionGroup>
</combinedDecisions>
"""

NOMINATION = "node,flow\nin,36.0\nout,36\n"

LONG_HISTORY = "date,node,flow\n2024-01-12,out,3.5\n2024-01-12,in,3.5\n2024-01-13,out,4\n"

MATGAS = """function mgc = sample
mgc.units = 'si'; mgc.sound_speed = 350; % two statements
mgc.is_per_unit = 0;
% id p_min p_max status pipeline_name
mgc.junction = [
1 4000000 7000000 1 'a ]; b'
2 5000000 7000000 1
3 5000000 7000000
];
% id fr_junction to_junction length diameter friction_factor status
mgc.pipe = [
1 1 2 20000 0.5 0.01 1
2 2 3 10000 0.5 0.01 1
];
mgc.receipt = [1 1 0 100 50 1 1];
mgc.delivery = [
1, 2, 0, 10, 5, 0, 1; 2, 2, 0, 20, ...
   5, 0, 1
];
end
"""

ENTSOG = """\
id,indicator,periodType,periodFrom,periodTo,operatorKey,pointKey,pointLabel,directionKey,unit,value
1,Physical Flow,day,2024-03-30T06:00:00+01:00,2024-03-31T06:00:00+02:00,T1,ITP-1,out,exit,kWh/d,2400
2,Physical Flow,day,2024-03-30T06:00:00+01:00,2024-03-31T06:00:00+02:00,T1,ITP-1,out,entry,kWh/d,0
3,Physical Flow,day,2024-03-30T07:00+01:00,2024-04-01T07:00+02:00,T2,ITP-2,north,exit,kWh/h,30.5
4,Physical Flow,day,2024-03-31T06:00:00+02:00,2024-04-01T06:00:00+02:00,T1,ITP-1,out,exit,MWh/d,4.8
"""


def _wrapped(kind, content):
    return {"_module": "anything", "_class": kind, "_object": json.dumps(content)}


def pandapipes_net(**changes):
    """As pandapipes writes it: a grid, a compressor, a regulator, and two ways to a sink."""
    pipe = {"length_km": 2, "inner_diameter_mm": 100, "k_mm": 0.1}
    tables = {
        "junction": [{"name": f"j{i}", "tfluid_k": 283.15, "height_m": 10 * i} for i in range(6)],
        "junction_geodata": [{"x": i, "y": 0} for i in range(6)],
        "ext_grid": [{"junction": 0, "p_bar": 4, "type": "pt"}],
        "pipe": [
            {"from_junction": a, "to_junction": b, **pipe} for a, b in ((0, 1), (3, 4), (3, 5))
        ],
        "compressor": [{"from_junction": 1, "to_junction": 2, "pressure_ratio": 1.5}],
        "press_control": [
            {"from_junction": 2, "to_junction": 3, "controlled_junction": 3, "controlled_p_bar": 1}
        ],
        "valve": [{"junction": 5, "element": 4, "et": "ju", "opened": True}],
        "sink": [
            {"junction": 4, "mdot_kg_per_s": 0.05, "scaling": 2, "in_service": True},
            {"junction": 4, "mdot_kg_per_s": 9, "scaling": 1, "in_service": False},
        ],
    } | changes
    parts = {
        name: _wrapped(
            "DataFrame",
            {
                "columns": [*rows[0]],
                "index": [*range(len(rows))],
                "data": [[*r.values()] for r in rows],
            },
        )
        for name, rows in tables.items()
        if rows
    }
    properties = {
        "density": _wrapped("Table", {"x": [263.15, 283.15], "y": [0.82, 0.78]}),
        "viscosity": _wrapped("Constant", {"value": 1.1e-5}),
        "compressibility": _wrapped("Line", {"slope": -0.0022, "offset": 1}),
    }
    parts["fluid"] = _wrapped("Fluid", {"is_gas": True, "all_properties": properties})
    return json.dumps({"_module": "anything", "_class": "pandapipesNet", "_object": parts})
