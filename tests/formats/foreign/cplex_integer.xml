<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header
   problemName="integer.lp"
   solutionName="incumbent"
   solutionIndex="-1"
   objectiveValue="5.4571428571428573"
   solutionTypeValue="3"
   solutionTypeString="primal"
   solutionStatusValue="101"
   solutionStatusString="integer optimal solution"
   solutionMethodString="mip"
   primalFeasible="1"
   dualFeasible="1"
   MIPNodes="0"
   MIPIterations="3"
   writeLevel="1"/>
 <quality
   epInt="1.0000000000000001e-05"
   epRHS="9.9999999999999995e-07"
   maxIntInfeas="0"
   maxPrimalInfeas="0"
   maxX="1"
   maxSlack="9.7142857142857135"/>
 <linearConstraints>
  <constraint name="c1" index="0" slack="0"/>
  <constraint name="a_very_long_row_name_too" index="1" slack="8.8817841970012523e-16"/>
  <constraint name="c3" index="2" slack="-9.7142857142857135"/>
 </linearConstraints>
 <variables>
  <variable name="x" index="0" value="1"/>
  <variable name="a_very_long_variable_name" index="1" value="0.71428571428571419"/>
  <variable name="z" index="2" value="0.28571428571428581"/>
  <variable name="w" index="3" value="-1"/>
 </variables>
</CPLEXSolution>
