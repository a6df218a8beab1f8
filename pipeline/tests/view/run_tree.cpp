// Runs an exported tree with actions of uneven lengths, and prints each start and end.
#include <behaviortree_cpp/bt_factory.h>

#include <iostream>

struct ExecuteAction : BT::StatefulActionNode {
    using StatefulActionNode::StatefulActionNode;

    static BT::PortsList providedPorts() {
        return {BT::InputPort<int>("action_id"), BT::InputPort<std::string>("action")};
    }

    BT::NodeStatus onStart() override {
        id = getInput<int>("action_id").value();
        ticks = id * 7 % 5;
        std::cout << "start " << id << ' ' << getInput<std::string>("action").value() << '\n';
        return BT::NodeStatus::RUNNING;
    }

    BT::NodeStatus onRunning() override {
        if (ticks-- > 0) return BT::NodeStatus::RUNNING;
        std::cout << "end " << id << '\n';
        return BT::NodeStatus::SUCCESS;
    }

    void onHalted() override {}

    int id = 0, ticks = 0;
};

int main(int, char** arguments) {
    BT::BehaviorTreeFactory factory;
    factory.registerNodeType<ExecuteAction>("ExecuteAction");
    auto tree = factory.createTreeFromFile(arguments[1]);
    return tree.tickWhileRunning(std::chrono::milliseconds(0)) != BT::NodeStatus::SUCCESS;
}
