// Runs an exported tree with actions of uneven lengths, and prints each start and end.
//
//     run_tree TREE stateful|threaded [halt|fail ID]
//
// `halt` halts the tree once the action ID has started, and with `fail` that action fails once.
// The tree then runs again, after a line `again`.
#include <behaviortree_cpp/bt_factory.h>

#include <atomic>
#include <iostream>
#include <mutex>
#include <thread>

using BT::NodeStatus;
using std::chrono::milliseconds;

std::atomic<int> halting{-1}, failing{-1};
std::atomic<bool> must_halt{false};

void say(const std::string& line) {
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    std::cout << line << std::endl;
}

template <class Node>
struct Action : Node {
    Action(const std::string& name, const BT::NodeConfig& config) : Node(name, config) {}

    static BT::PortsList providedPorts() {
        return {BT::InputPort<int>("action_id"), BT::InputPort<std::string>("action")};
    }

    void start() {
        id = this->template getInput<int>("action_id").value();
        length = id * 7 % 5;
        say("start " + std::to_string(id) + ' ' + this->template getInput<std::string>("action").value());
        if (id == halting) must_halt = true;
    }

    NodeStatus end() {
        if (id == failing) return NodeStatus::FAILURE;
        say("end " + std::to_string(id));
        return NodeStatus::SUCCESS;
    }

    int id = 0, length = 0;
};

struct Stateful : Action<BT::StatefulActionNode> {
    using Action::Action;

    NodeStatus onStart() override {
        start();
        return NodeStatus::RUNNING;
    }

    NodeStatus onRunning() override { return length-- > 0 ? NodeStatus::RUNNING : end(); }

    void onHalted() override {}
};

struct Threaded : Action<BT::ThreadedAction> {
    using Action::Action;

    NodeStatus tick() override {
        start();
        std::this_thread::sleep_for(milliseconds(length));
        while (id == halting && !isHaltRequested()) std::this_thread::sleep_for(milliseconds(1));
        return isHaltRequested() ? NodeStatus::FAILURE : end();
    }
};

// The number of ticks is limited, so that a tree that hangs fails its test.
NodeStatus run(BT::Tree& tree) {
    auto status = NodeStatus::RUNNING;
    for (int tick = 0; tick < 20000 && status == NodeStatus::RUNNING && !must_halt; ++tick) {
        status = tree.tickExactlyOnce();
        std::this_thread::sleep_for(milliseconds(1));
    }
    return status;
}

int main(int count, char** arguments) {
    BT::BehaviorTreeFactory factory;
    if (std::string(arguments[2]) == "threaded") {
        factory.registerNodeType<Threaded>("ExecuteAction");
    } else {
        factory.registerNodeType<Stateful>("ExecuteAction");
    }
    auto tree = factory.createTreeFromFile(arguments[1]);
    if (count > 3) {
        const bool halts = std::string(arguments[3]) == "halt";
        (halts ? halting : failing) = std::stoi(arguments[4]);
        if (run(tree) != (halts ? NodeStatus::RUNNING : NodeStatus::FAILURE)) return 2;
        if (halts) tree.haltTree();
        halting = failing = -1;
        must_halt = false;
        say("again");
    }
    return run(tree) != NodeStatus::SUCCESS;
}
