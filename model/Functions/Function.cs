using System.Collections.Frozen;

namespace ClusterDb.Model.Functions;

/// <summary>
/// An operator, a cast or a function, declared once: its number, the types that it takes and what it does. Indexes and updates
/// run it in the apply step, so it must give the same bytes on every system, runtime and release.
/// </summary>
/// <param name="id">It is stored and sent, and never changes or is reused.</param>
/// <param name="name">What plans call it.</param>
internal abstract class Function(int id, string name)
{
    public int Id => id;

    public string Name => name;

    /// <summary>Whether some arguments make it fail.</summary>
    public bool CanFail { get; init; }

    /// <summary>Whether <see cref="Run"/> is given nulls. Otherwise a null argument makes the result null.</summary>
    public bool TakesNulls { get; init; }

    public static Function WithId(int id) =>
        Registry.ById.GetValueOrDefault(id) ?? throw QueryLimits.Invalid($"This node does not know function number {id}.");

    /// <summary>The function that plans call so, or null. If several share the name, it has the lowest number.</summary>
    public static Function? Named(string name) => Registry.ByName.GetValueOrDefault(name);

    /// <summary>Checks the arguments' types, and casts them where that loses nothing.</summary>
    public abstract Expr Call(params Expr[] arguments);

    /// <summary>
    /// Sets every row of the result. An <see cref="ArithmeticException"/> or an <see cref="ArgumentOutOfRangeException"/> becomes
    /// an error that names the call. Work that the arguments' sizes do not bound must be spent in the result's workspace.
    /// </summary>
    public abstract void Run(ValueVector[] arguments, ValueVector result);

    /// <summary>The arguments as the given types, or an error that names the function.</summary>
    protected Expr[] Fit(Expr[] arguments, params ColumnType[] types) => arguments.Length == types.Length
        ? [.. arguments.Zip(types, (argument, type) => Coercion.Widen(argument, type) ?? throw Misfit(arguments))]
        : throw QueryLimits.Invalid($"'{name}' cannot take {arguments.Length} argument{(arguments.Length == 1 ? "" : "s")}.");

    protected ClusterDbException Misfit(Expr[] arguments) => QueryLimits.Invalid(
        $"'{name}' cannot be applied to {string.Join(" and ", arguments.Select(each => $"'{each}' ({each.Codec.Name})"))}.");

    // Apart, so that it is filled only once every function has been made.
    private static class Registry
    {
        public static readonly FrozenDictionary<int, Function> ById = new[]
        {
            Arithmetic.All,
            Comparisons.All,
            Logic.All,
            Casts.All,
            TextFunctions.All,
            TextConditions.All,
            Collations.All,
            [WordSearch.Split],
            DateFunctions.All,
            NumberFunctions.All,
            JsonFunctions.All,
        }.SelectMany(group => group).ToDictionary(function => function.Id).ToFrozenDictionary();

        public static readonly Dictionary<string, Function> ByName =
            ById.Values.OrderBy(function => function.Id).DistinctBy(function => function.Name).ToDictionary(
                function => function.Name);
    }
}
