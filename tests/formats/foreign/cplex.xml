<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header
   problemName="model.lp"
   objectiveValue="5.7000000000000002"
   solutionTypeValue="1"
   solutionTypeString="basic"
   solutionStatusValue="1"
   solutionStatusString="optimal"
   solutionMethodString="dual"
   primalFeasible="1"
   dualFeasible="1"
   simplexIterations="3"
   writeLevel="1"/>
 <quality
   epRHS="9.9999999999999995e-07"
   epOpt="9.9999999999999995e-07"
   maxPrimalInfeas="0"
   maxDualInfeas="0"
   maxPrimalResidual="5.5511151231257827e-16"
   maxDualResidual="8.3266726846886741e-17"
   maxX="1.1000000000000001"
   maxPi="0.27142857142857141"
   maxSlack="10.1"
   maxRedCost="2.4285714285714288"
   kappa="10.714285714285714"/>
 <linearConstraints>
  <constraint name="c1" index="0" status="LL" slack="0" dual="0.10000000000000001"/>
  <constraint name="a_very_long_row_name_too" index="1" status="LL" slack="0" dual="0.27142857142857141"/>
  <constraint name="c3" index="2" status="BS" slack="-10.1" dual="0"/>
 </linearConstraints>
 <variables>
  <variable name="x" index="0" status="UL" value="1.1000000000000001" reducedCost="2.4285714285714288"/>
  <variable name="a_very_long_variable_name" index="1" status="BS" value="0.70000000000000007" reducedCost="0"/>
  <variable name="z" index="2" status="BS" value="0" reducedCost="0"/>
  <variable name="w" index="3" status="LL" value="-1" reducedCost="-1"/>
 </variables>
</CPLEXSolution>
