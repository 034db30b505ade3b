<?xml version="1.0"?><network xmlns="http://sndlib.zib.de/network"><networkStructure>
    <nodes><node id="A"/><node id="B&amp;C"/><node id="D"/></nodes><links>
    <link id="L1"><source>A</source><target>B&amp;C</target>
      <preInstalledModule><capacity>10</capacity></preInstalledModule></link>
    <link id="L2"><source>B&#38;C</source><target>D</target><additionalModules>
      <addModule><capacity>2.5</capacity></addModule></additionalModules></link></links></networkStructure>
    <demands><demand id="D1"><source>D</source><target>A</target><demandValue> 2 </demandValue></demand></demands>
    </network>
