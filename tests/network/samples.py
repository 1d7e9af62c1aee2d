"""A very small file of each network and traffic format."""

TRANSIMS_NODES = """\
ID\tEASTING\tNORTHING\tELEVATION\tNOTES
1\t500000\t4000000\t0\t
2\t500100\t4000000\t0\t
3\t500100\t4000200\t0\t
"""
TRANSIMS_LINKS = """\
ID\tNODEA\tNODEB\tPERMLANESA\tPERMLANESB\tLENGTH\tGRADE\tSETBACKA\tSETBACKB\tFREESPDA\tFREESPDB\t\
FUNCTCLASS\tNOTES
7\t1\t2\t1\t1\t100\t4\t10\t20\t11\t12\tPRIARTER\t
8\t2\t3\t1\t0\t200\t0\t0\t0\t30\t0\tFREEWAY\t
"""
SUMO = """\
<net>
  <location netOffset="-500000,-4000000"
            projParameter="+proj=utm +zone=16 +ellps=WGS84 +datum=WGS84 +units=m +no_defs"/>
  <edge id=":j_0" function="internal"><lane length="5" speed="9" shape="60,0 65,0"/></edge>
  <edge id="2.0" from="i" to="j" type="highway.motorway_link">
    <lane allow="pedestrian" length="60" speed="2" shape="0,-5 60,-5"/>
    <lane length="60" speed="20" shape="0,0 30,0,3 60,0,3"/>
  </edge>
  <edge id="-e#1" from="j" to="k" type="highway.motorway">
    <lane length="90" speed="30" shape="65,0,3 155,0,3"/>
  </edge>
  <junction id="k" type="traffic_light"/>
</net>
"""
MATSIM = """\
<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE network SYSTEM "network_v2.dtd">
<network>
  <attributes><attribute name="coordinateReferenceSystem">EPSG:26916</attribute></attributes>
  <nodes>
    <node id="a" x="500000" y="4000000"/>
    <node id="b" x="500300" y="4000000"/>
    <node id="c" x="500900" y="4000000"/>
  </nodes>
  <links>
    <link id="1" from="a" to="b" length="300" freespeed="10" modes="car,bike">
      <attributes><attribute name="osm:way:highway">residential</attribute></attributes>
    </link>
    <link id="2" from="b" to="c" length="600" freespeed="15"/>
    <link id="3" from="c" to="a" length="900" freespeed="15"/>
    <link id="rail" from="a" to="c" length="900" freespeed="Infinity" modes="pt"/>
  </links>
</network>
"""
EVENTS = """\
<events>
  <event time="3540" type="vehicle enters traffic" vehicle="v" link="1" networkMode="car"/>
  <event time="3541" type="left link" vehicle="v" link="1"/>
  <event time="3570" type="entered link" vehicle="v" link="2"/>
  <event time="3660" type="left link" vehicle="v" link="2"/>
  <event time="3660" type="entered link" vehicle="v" link="3"/>
  <event time="3700" type="vehicle leaves traffic" vehicle="v" link="3" relativePosition="0.5"/>
  <event time="3700" type="arrival" person="v" link="3" legMode="car"/>
</events>
"""
TNTP_LINKS = """\
<NUMBER OF ZONES> 1
<FIRST THRU NODE> 2
<NUMBER OF LINKS> 3
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;
\t1\t2\t9999\t1\t0\t0.15\t4\t0\t0\t3\t;
\t2\t3\t1000\t2\t2\t0.15\t4\t0\t0\t2\t;
~\t9\t9\t1000\t2\t2\t0.15\t4\t0\t0\t2\t;
\t2\t3\t1000\t2\t4\t0.5\t1\t0\t0\t1\t;
"""
TNTP_NODES = "node\tX\tY\t;\n1\t700000\t1850000\t;\n2\t705280\t1850000\t;\n3\t715840\t1850000\t;\n"
TNTP_FLOWS = "From \tTo \tVolume \tCost \n1 \t2 \t50 \t9 \n2 \t3 \t2000 \t9 \n2 \t3 \t1000 \t9 \n"
GMNS_NODES = """\
node_id,x_coord,y_coord,z_coord,ctrl_type
1,-87,40,0,signal
2,-87,40.001,10,
"""
GMNS_LINKS = """\
link_id,from_node_id,to_node_id,directed,length,free_speed,facility_type,geometry
1 100002,1,2,false,0.069,30,collector,"LINESTRING (-87 40.001, -87 40.0005, -87 40)"
"""
GMNS_CONFIG = "short_length,long_length,speed,crs\nfoot,mile,mph,4326\n"
