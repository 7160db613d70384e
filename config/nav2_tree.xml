<!--
  Nav2's behaviour tree for a chair with a rider. It has no recovery that spins or reverses, and
  it waits for somebody who is in the way. `eeg-mi nav2-params` writes a copy that suits your
  distribution and your base frame.
-->
<root BTCPP_format="4" main_tree_to_execute="Ride">
  <BehaviorTree ID="Ride">
    <Sequence>
      <!-- Somebody may stand in the door, or have been left behind in the costmap. -->
      <RetryUntilSuccessful name="FirstPath" num_attempts="7">
        <Fallback>
          <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased" error_code_id="{compute_path_error_code}"/>
          <Sequence>
            <ClearEntireCostmap service_name="global_costmap/clear_entirely_global_costmap"/>
            <Delay delay_msec="1000">
              <AlwaysFailure/>
            </Delay>
          </Sequence>
        </Fallback>
      </RetryUntilSuccessful>
      <!-- The planner loses a request that comes just as it ends the one before, and never answers. -->
      <Delay delay_msec="300">
        <AlwaysSuccess/>
      </Delay>
      <PipelineSequence>
        <RateController hz="1.0">
          <IfThenElse>
            <GlobalUpdatedGoal/>
            <!-- A new goal with no path must fail, or the chair would arrive at the old one. -->
            <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased" error_code_id="{compute_path_error_code}"/>
            <!-- Otherwise the last path stays, and the bridge holds the chair until it is free. -->
            <ForceSuccess>
              <Sequence>
                <ComputePathToPose goal="{goal}" path="{new_path}" planner_id="GridBased"/>
                <!-- This only copies the path, which Humble has no other way to do. -->
                <TruncatePathLocal input_path="{new_path}" output_path="{path}" distance_forward="10000.0" distance_backward="10000.0" robot_frame="base_link"/>
              </Sequence>
            </ForceSuccess>
          </IfThenElse>
        </RateController>
        <RecoveryNode number_of_retries="10">
          <FollowPath path="{path}" controller_id="FollowPath" error_code_id="{follow_path_error_code}"/>
          <!-- Jazzy's controller halts and gives up at once if the pose or the costmap is late, as
               on a busy computer. Try again then, but not when it has already waited in vain. -->
          <Sequence>
            <Inverter>
              <WouldAControllerRecoveryHelp error_code="{follow_path_error_code}"/>
            </Inverter>
            <Delay delay_msec="500">
              <AlwaysSuccess/>
            </Delay>
          </Sequence>
        </RecoveryNode>
      </PipelineSequence>
    </Sequence>
  </BehaviorTree>
</root>
