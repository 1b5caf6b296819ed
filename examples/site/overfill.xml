<?xml version="1.0"?>
<!-- A made-up fault tree: the protection against overfilling fails on demand. -->
<opsa-mef>
  <define-fault-tree name="Overfill">
    <define-gate name="NoShutOff">
      <or>
        <basic-event name="ValveSticks"/>
        <atleast min="2">
          <basic-event name="SensorA"/>
          <basic-event name="SensorB"/>
          <basic-event name="SensorC"/>
        </atleast>
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="ValveSticks">
      <exponential><float value="2e-7"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="SensorA"><float value="0.02"/></define-basic-event>
    <define-basic-event name="SensorB"><float value="0.02"/></define-basic-event>
    <define-basic-event name="SensorC"><float value="0.02"/></define-basic-event>
  </model-data>
</opsa-mef>
