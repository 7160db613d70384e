<!--
  Nav2's behaviour tree for a chair with a rider. It has no recovery that spins or reverses, and
  it waits for somebody who is in the way. `eeg-mi nav2-params` writes a copy that suits your
  distribution and your base frame.
-->
<root BTCPP_format="4" main_tree_to_execute="Ride">
  <BehaviorTree ID="Ride">
    <Sequence>
      <!-- Somebody may stand in the door, or may have left a stale obstacle in the costmap. -->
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
      <!-- The planner never answers a request that arrives just as it finishes the last one. -->
      <Delay delay_msec="300">
        <AlwaysSuccess/>
      </Delay>
      <PipelineSequence>
        <RateController hz="1.0">
          <IfThenElse>
            <GlobalUpdatedGoal/>
            <!-- A new goal with no path must fail, or the chair would arrive at the old one. -->
            <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased" error_code_id="{compute_path_error_code}"/>
            <!-- If replanning to the same goal fails, keep the last path.
                 The bridge holds the chair until it is clear. -->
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
               on a busy computer. Retry in that case, but not if it has already waited in vain. -->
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
