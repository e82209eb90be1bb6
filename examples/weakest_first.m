function weakest_first(instance_file, solution_file)
% Routes the users one at a time, always the one whose best open route is weakest.
% The .mat file holds every cost, conflict and rule, so there is no channel model here.
%
% The command for `mbmh regress --command`:
%   octave-cli --path examples --eval "weakest_first('{instance_mat}', '{solution}')"

net = load(instance_file);
if ~isfield(net, 'rules')  % the paper's own problem
    net.rules = struct('admit', 0, 'distinct_beams', 0, 'slots', 1, 'max_cost', Inf);
end
rules = net.rules;
head = net.arcs(:, 2);
waiting = net.user_nodes';
fewest = ischar(rules.slots);  % 'fewest' or 'best'
slot_count = numel(waiting);
if ~fewest
    slot_count = min(rules.slots, slot_count);
end

closed = false(numel(head), slot_count);  % the arcs that the routes so far rule out, in each slot
routes = containers.Map();
slots = containers.Map();
while ~isempty(waiting)
    worst = -Inf;
    for user = waiting
        blocked = closed;
        if slot_count == 1 && ~rules.admit  % then every other user will be in this slot too
            sees_another = full(any(net.conflicts(:, setdiff(waiting, user)), 2));
            blocked = closed | sees_another(head);
        end
        [arcs, cost, slot] = best_slot(net, user, blocked, fewest);
        if cost > worst
            worst = cost;
            chosen = struct('user', user, 'arcs', arcs, 'slot', slot);
        end
    end
    waiting = setdiff(waiting, chosen.user);
    if isinf(worst) && rules.admit
        continue
    elseif isinf(worst)
        routes = containers.Map();  % gives up
        break
    end

    nodes = head(chosen.arcs);
    routes(net.ids{chosen.user}) = net.ids(nodes(1:end - 1));
    slots(net.ids{chosen.user}) = chosen.slot - 1;
    near = full(any(net.conflicts(:, nodes), 2));
    taken = near(head);
    if rules.distinct_beams
        taken = taken | rules.bs_codeword == rules.bs_codeword(chosen.arcs(1));
    end
    closed(:, chosen.slot) = closed(:, chosen.slot) | taken;
end

answer.routes = [];
if routes.Count > 0
    answer.routes = routes;
    if ~isequal(rules.slots, 1)
        answer.slots = slots;
    end
end
file = fopen(solution_file, 'w', 'n', 'UTF-8');
fprintf(file, '%s', jsonencode(answer));
fclose(file);
end


function [arcs, total, slot] = best_slot(net, user, closed, first_will_do)
% The user's best route in any slot, or in the first slot that has one.
arcs = [];
total = Inf;
slot = 0;
for tried = 1:size(closed, 2)
    [route, cost] = cheapest_route(net, user, closed(:, tried));
    if cost < total && cost <= net.rules.max_cost
        arcs = route;
        total = cost;
        slot = tried;
    end
    if (first_will_do && slot > 0) || ~any(closed(:, tried))  % the later slots are empty too
        break
    end
end
end


function [route, total] = cheapest_route(net, user, closed)
% Bellman and Ford on the line graph: costs can be negative, so Dijkstra's algorithm would be wrong.
% Each round adds a hop, never to a node that the route has passed. With outward hops that is exact.
head = net.arcs(:, 2);
arriving = net.turns(:, 1);
leaving = net.turns(:, 2);
cost = net.start_cost;  % of the route that this round has found to each arc
cost(closed) = Inf;
best = cost;
paths = (1:numel(head))';  % the arcs of those routes
route = [];
total = Inf;
while any(isfinite(cost))
    home = find(head == user & cost < total);
    if ~isempty(home)
        [total, which] = min(cost(home));
        route = paths(home(which), :);
    end

    offer = cost(arriving) + net.turn_cost;
    better = find(offer < best(leaving) & ~closed(leaving));
    if isempty(better)
        break
    end
    so_far = paths(arriving(better), :);
    better = better(~any(reshape(head(so_far), size(so_far)) == head(leaving(better)), 2));
    [~, order] = sort(offer(better), 'descend');  % of several offers to one arc, the last stays
    better = better(order);
    cost(:) = Inf;
    cost(leaving(better)) = offer(better);
    best = min(best, cost);
    paths(leaving(better), 1:end + 1) = [paths(arriving(better), :), leaving(better(:))];
end
end
