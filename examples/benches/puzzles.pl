% The programs of src/puzzles.rs and src/tabling.rs, clause for clause.
%
%     swipl -O -g "measure(queens(11), 3)" -t halt puzzles.pl
%
% prints the number of answers, and the CPU seconds of that many runs.

measure(Goal, Runs) :-
    prepare(Goal),
    answers(Goal, Count),   % This run is not timed, since it loads libraries.
    statistics(process_cputime, Start),
    forall(between(1, Runs, _), answers(Goal, _)),
    statistics(process_cputime, End),
    Seconds is End - Start,
    format("~d ~9f~n", [Count, Seconds]).

answers(Goal, Count) :- abolish_all_tables, aggregate_all(count, Goal, Count).

prepare(closure(Size)) :- !,
    forall(( between(1, Size, Node), From is Node - 1, successor(Size, From, To) ),
           assertz(edge(From, To))).
prepare(_).

pick(X, [X|R], R).
pick(X, [O|R], [O|S]) :- pick(X, R, S).
safe(_, _, []).
safe(Q, D, [P|M]) :- abs(Q - P) =\= D, E is D + 1, safe(Q, E, M).
place([], _).
place([F|Fs], P) :- pick(Q, [F|Fs], R), safe(Q, 1, P), place(R, [Q|P]).
queens(Size) :- Last is Size - 1, numlist(0, Last, Columns), place(Columns, []).

has(X, [X|_]).
has(X, [_|R]) :- has(X, R).
right_of(A, B, [A, B|_]).
right_of(A, B, [_|R]) :- right_of(A, B, R).
next_to(A, B, L) :- right_of(A, B, L) ; right_of(B, A, L).
zebra :-
    Hs = [h(norwegian, _, _, _, _), _, h(_, _, milk, _, _), _, _],
    next_to(h(norwegian, _, _, _, _), h(_, _, _, _, blue), Hs),
    right_of(h(_, _, _, _, ivory), h(_, _, _, _, green), Hs),
    has(h(english, _, _, _, red), Hs),
    has(h(_, kools, _, _, yellow), Hs),
    has(h(spaniard, _, _, dog, _), Hs),
    has(h(_, _, coffee, _, green), Hs),
    has(h(ukrainian, _, tea, _, _), Hs),
    has(h(_, lucky, juice, _, _), Hs),
    has(h(japanese, parliaments, _, _, _), Hs),
    has(h(_, oldgolds, _, snails, _), Hs),
    next_to(h(_, _, _, horse, _), h(_, kools, _, _, _), Hs),
    next_to(h(_, _, _, fox, _), h(_, chesterfields, _, _, _), Hs).

digit(D) :- has(D, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]).
distinct([]).
distinct([X|R]) :- maplist(dif(X), R), distinct(R).
column(C, A, B, Sum, Out) :-
    digit(A), digit(B), Sum is (C + A + B) mod 10, Out is (C + A + B) // 10.
money :-
    distinct([S, E, N, D, M, O, R, Y]), dif(S, 0), dif(M, 0),
    column(0, D, E, Y, C1), column(C1, N, R, E, C2), column(C2, E, O, N, C3), column(C3, S, M, O, M).

joined([], L, L).
joined([X|R], L, [X|S]) :- joined(R, L, S).
reversed([], []).
reversed([X|R], L) :- reversed(R, S), joined(S, [X], L).
naive_reverse(Length) :- Last is Length - 1, numlist(0, Last, Numbers), reversed(Numbers, _).

:- dynamic edge/2.
successor(Size, From, To) :- To is (From + 1) mod Size ; To is (2 * From) mod Size.
:- table reaches/2.
reaches(From, To) :- edge(From, To).
reaches(From, To) :- reaches(From, Via), edge(Via, To).
closure(_) :- reaches(_, _).

:- table sum/3, product/3.
sum(In, Out, add(A, B)) :- sum(In, [plus|Rest], A), product(Rest, Out, B).
sum(In, Out, E) :- product(In, Out, E).
product(In, Out, multiply(A, B)) :- product(In, [times|Rest], A), factor(Rest, Out, B).
product(In, Out, E) :- factor(In, Out, E).
factor([x|Out], Out, x).
factor([open|In], Out, E) :- sum(In, [close|Out], E).
tokens(0, [x]) :- !.
tokens(N, [x, times, open, x, plus, x, close, plus|Rest]) :- M is N - 1, tokens(M, Rest).
parse(Terms) :- tokens(Terms, Tokens), sum(Tokens, [], _).
