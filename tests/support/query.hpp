#pragma once

#include "map/query.hpp"
#include "support/places.hpp"

namespace graff::test {

/// The map and the view must stay as they are.
struct OwnedQuery {
  WorkspaceView workspace;
  detail::Arena arena;
  detail::Meter meter{{}};
  std::vector<detail::Index> slots;
  detail::Query query;

  explicit OwnedQuery(Places& places)
      : workspace(places.workspace()),
        arena(workspace.memory),
        slots(places.view.size()),
        query(*places.prepare().index, places.view, false, places.options, workspace.capacity, slots, arena, meter) {}
};

}  // namespace graff::test
