function weakest_first(instance_file, solution_file)
% Routes the users one at a time, always the one whose best open route is weakest.
% The .mat file holds every cost and conflict, so there is no channel model here.
%
% The command for `mbmh regress --command`:
%   octave-cli --path examples --eval "weakest_first('{instance_mat}', '{solution}')"

net = load(instance_file);
waiting = net.user_nodes';
closed = false(numel(net.ids), 1);
routes = containers.Map();
while ~isempty(waiting)
    worst = -Inf;
    for user = waiting
        sees_another = any(net.conflicts(:, setdiff(waiting, user)), 2);
        [nodes, cost] = cheapest_route(net, user, closed | full(sees_another));
        if cost > worst
            worst = cost;
            chosen = nodes;
        end
    end
    if isinf(worst)
        routes = [];  % gives up
        break
    end
    routes(net.ids{chosen(end)}) = net.ids(chosen(1:end - 1));
    closed = closed | full(any(net.conflicts(:, chosen), 2));
    waiting = setdiff(waiting, chosen(end));
end

answer.routes = routes;
file = fopen(solution_file, 'w', 'n', 'UTF-8');
fprintf(file, '%s', jsonencode(answer));
fclose(file);
end


function [nodes, total] = cheapest_route(net, user, closed)
% Bellman and Ford on the line graph: costs can be negative, so Dijkstra's algorithm would be wrong.
% The nodes are the IRSs in order, then the user.
head = net.arcs(:, 2);
arriving = net.turns(:, 1);
leaving = net.turns(:, 2);
cost = net.start_cost;
cost(closed(head)) = Inf;
before = zeros(size(cost));
while true
    offer = cost(arriving) + net.turn_cost;
    better = find(offer < cost(leaving) & ~closed(head(leaving)));
    if isempty(better)
        break
    end
    [~, order] = sort(offer(better), 'descend');  % of several offers to one arc, the last stays
    better = better(order);
    cost(leaving(better)) = offer(better);
    before(leaving(better)) = arriving(better);
end

cost(head ~= user) = Inf;
[total, arc] = min([cost; Inf]);
nodes = [];
while isfinite(total) && arc > 0
    nodes = [head(arc), nodes]; %#ok<AGROW>
    arc = before(arc);
end
end
