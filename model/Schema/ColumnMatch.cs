namespace ClusterDb.Model.Schema;

/// <summary>
/// Pairs the members that a class wants with the columns or members that a table has. It ignores case, which depends on the
/// runtime's Unicode tables, so only clients use it and the apply step never does.
/// </summary>
internal static class ColumnMatch
{
    /// <summary>
    /// For each wanted name, its place among <paramref name="stored"/>, or -1. An exact name wins over a former name, and that
    /// over a name that differs only in case. No place is given twice.
    /// </summary>
    public static int[] Find(IReadOnlyList<string> wanted, IReadOnlyList<Column> stored)
    {
        var places = new int[wanted.Count];
        Array.Fill(places, -1);
        var taken = new bool[stored.Count];
        Pair((column, name) => column.Name == name);
        Pair((column, name) => column.FormerNames.Contains(name));
        Pair((column, name) => column.FormerNames.Prepend(column.Name).Contains(name, StringComparer.OrdinalIgnoreCase));
        return places;

        void Pair(Func<Column, string, bool> matches)
        {
            for (var i = 0; i < places.Length; i++)
            {
                for (var place = 0; place < taken.Length && places[i] < 0; place++)
                {
                    if (!taken[place] && matches(stored[place], wanted[i]))
                    {
                        (places[i], taken[place]) = (place, true);
                    }
                }
            }
        }
    }

    public static int[] Find(IReadOnlyList<Column> wanted, IReadOnlyList<Column> stored) =>
        Find([.. wanted.Select(column => column.Name)], stored);
}
