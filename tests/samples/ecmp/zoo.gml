Creator "a [tool]"
    graph [ node [ id 0 label "A" ] node [ id 7 label "B&amp;C" ] node [ id 2 label "D" ]
    edge [ source 0 target 7 id "L1" LinkSpeedRaw 1e1 ]
    edge [ source 7 target 2 id "L2" LinkSpeedRaw 2.5 ] ]
