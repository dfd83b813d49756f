using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;

namespace ClusterDb.Client.Mapping.Classes;

/// <summary>
/// Makes an instance from stored values. A constructor runs first, so that what is not stored gets its initial value. Then each
/// stored value is put straight into its field, so that nothing a constructor, an initializer or a setter did to it remains.
/// </summary>
internal sealed class InstanceFactory
{
    [DynamicallyAccessedMembers(KeptTypes.Members)]
    private readonly Type _type;
    private readonly StoredMember[] _members;
    private readonly bool _hasDerivedFields;
    private object? _sample;

    /// <param name="shape">The class, with its members.</param>
    /// <param name="candidates">All of its properties and fields.</param>
    /// <param name="hasDerivedFields">Whether it has data that only its own setters and constructors can restore.</param>
    /// <param name="hasUnstoredFields">Whether it has any field that is not stored, such as a lock.</param>
    [UnconditionalSuppressMessage("Trimming", "IL2080", Justification = "Without its Deconstruct, a record is only read slower.")]
    public InstanceFactory(ClassShape shape, List<MemberCandidate> candidates, bool hasDerivedFields, bool hasUnstoredFields)
    {
        _type = KeptTypes.Require(shape.Type);
        (_members, _hasDerivedFields) = (shape.Members, hasDerivedFields);
        Constructor = Choose(candidates);
        Arguments = [.. (Constructor?.GetParameters() ?? []).Select(parameter => (parameter, PlaceOf(parameter)))];
        if (Constructor is null && ((hasUnstoredFields && !_type.IsValueType) || _members.Any(NeedsParameter)))
        {
            throw Names.Invalid(
                $"{_type.Display()} needs a constructor whose parameters, if any, match its members. It may be private.");
        }

        // A positional record's constructor only assigns its arguments.
        var isPositional = _type.GetMethods(MemberFinder.Declared).Any(method => method.Name == "Deconstruct"
            && MemberFinder.IsAutomatic(method)
            && method.GetParameters().Select(each => each.Name).SequenceEqual(Arguments.Select(each => each.Parameter.Name)));
        Exposed =
        [
            .. from member in _members.Index()
               where member.Item.Use.Shape.Scalar is null or { Codec.Type: ColumnType.Bytes } && member.Item.Field is not null
               where CallsSetter(member.Item) || (!isPositional && IsArgument(member.Index))
               select member.Index,
        ];
    }

    /// <summary>
    /// Null for a struct's default, and for a class whose fields are all stored but whose constructors fit none.
    /// </summary>
    public ConstructorInfo? Constructor { get; }

    /// <summary>Each of the constructor's parameters with the place of its member, or with -1 if it has none.</summary>
    public (ParameterInfo Parameter, int Member)[] Arguments { get; }

    /// <summary>The places of the members whose values the class's own code is handed, and could change in place.</summary>
    public int[] Exposed { get; }

    /// <summary>
    /// Whether calling the constructor and setting the fields is all that it takes, which compiled code can do.
    /// </summary>
    public bool IsSimple =>
        !_hasDerivedFields && Exposed is [] && _members.All(member => member.Field is not null && !IsObservable(member));

    public static object? DefaultOf(ParameterInfo parameter) =>
        parameter is { HasDefaultValue: true, DefaultValue: { } value } && parameter.ParameterType.Bare() is var type
            ? type.IsEnum ? Enum.ToObject(type, value) : value
            : null;

    /// <summary>An instance on which no constructor has run.</summary>
    public object Allocate() => RuntimeHelpers.GetUninitializedObject(_type);

    public object Create(object?[] values) => Finish(Start(values), values);

    /// <summary>Runs the class's own code: its constructor, and the setters that are needed.</summary>
    public object Start(object?[] values)
    {
        var instance = Allocate();
        try
        {
            Construct(instance, [.. Arguments.Select(each => each.Member < 0 ? DefaultOf(each.Parameter) : values[each.Member])]);
        }
        catch (Exception error) when (error is not OutOfMemoryException && !_hasDerivedFields && !_members.Any(NeedsParameter))
        {
            // A constructor may check rules that hold only for a new object, such as a positive quantity. The row must still be
            // readable. The initializers have run by now, and all stored members are about to be set.
        }

        for (var at = 0; at < _members.Length; at++)
        {
            if (CallsSetter(_members[at]) && !IsArgument(at))
            {
                _members[at].CallSetter(instance, values[at]);
            }
        }

        return instance;
    }

    /// <summary>Sets the fields of an instance from <see cref="Start"/>.</summary>
    public object Finish(object instance, object?[] values)
    {
        for (var at = 0; at < _members.Length; at++)
        {
            values[at] = IsObservable(_members[at]) ? Refill(instance, _members[at].Field!, values[at]) : values[at];
        }

        var earlier = new object?[_members.Length];
        for (var at = 0; at < _members.Length; at++)
        {
            earlier[at] = _members[at].UsesGetter ? _members[at].Field?.GetValue(instance) : null;
            _members[at].Field?.SetValue(instance, values[at]);
        }

        // A getter may convert its field, as from cents. Then only the setter or the constructor knows the way back.
        for (var at = 0; at < _members.Length; at++)
        {
            if (_members[at] is { UsesGetter: true, Field: { } field } member
                && !Contents.Equal(member.Get(instance), values[at]))
            {
                field.SetValue(instance, earlier[at]);
                member.CallSetter(instance, values[at]);
            }
        }

        return instance;
    }

    /// <summary>A new instance, which shows what the initializers give. Null if the class has no constructor to run.</summary>
    public object? CreateSample() => CreateSample(FirstAcceptedSeed(), out _);

    /// <summary>The same from certain arguments: empty ones for seed 0, and otherwise <see cref="SampleValues"/>.</summary>
    /// <param name="seed">Chooses the arguments.</param>
    /// <param name="isComplete">False if the constructor refused them. The initializers before its check have still run.</param>
    public object? CreateSample(int seed, out bool isComplete)
    {
        isComplete = true;
        if (Constructor is null && !_type.IsValueType)
        {
            return null;
        }

        var instance = Allocate();
        try
        {
            Construct(instance, [.. Arguments.Select(each => DefaultOf(each.Parameter) ?? SampleArgument(each.Member, seed))]);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            isComplete = false;
        }

        return instance;
    }

    /// <summary>0, unless the constructor refuses empty arguments and takes others.</summary>
    public int FirstAcceptedSeed() => Arguments is [] || Accepts(0) || !Accepts(1) ? 0 : 1;

    public bool IsArgument(StoredMember member) => IsArgument(Array.IndexOf(_members, member));

    public static bool IsObservable(StoredMember member) =>
        member is { Field: not null, Use.Shape: CollectionShape { Form.Kind: CollectionKind.Observable } };

    private static bool NeedsParameter(StoredMember member) => member is { Field: null, Setter: null };

    /// <summary>Fills the collection that the instance made, since its constructor may have subscribed to that one.</summary>
    private object? Refill(object instance, FieldInfo field, object? stored)
    {
        // An initializer may give all instances one static collection, which must stay as it is.
        if (stored is not IList items || field.GetValue(instance) is not IList own || own == items
            || own.GetType() != items.GetType() || own == field.GetValue(_sample ??= CreateSample()))
        {
            return stored;
        }

        own.Clear();
        foreach (var item in items)
        {
            own.Add(item);
        }

        return own;
    }

    private bool Accepts(int seed)
    {
        CreateSample(seed, out var isComplete);
        return isComplete;
    }

    private object? SampleArgument(int member, int seed) => member < 0 ? null : _members[member].Use switch
    {
        var use when seed > 0 => SampleValues.Of(use.Shape, seed),
        { IsNullable: true } => null,
        { Shape: CollectionShape collection } => collection.Access.Empty(collection.Form),
        var use => use.Type == typeof(string) ? "" : null,
    };

    private void Construct(object instance, object?[] arguments) =>
        Constructor?.Invoke(instance, BindingFlags.DoNotWrapExceptions, null, arguments, null);

    private bool IsArgument(int member) => Array.Exists(Arguments, argument => argument.Member == member);

    private bool CallsSetter(StoredMember member) => member.Setter is { } setter
        && (member.Field is null
            || (_hasDerivedFields && !MemberFinder.IsAutomatic(setter) && member.Use.Type == member.Property!.PropertyType));

    private int PlaceOf(ParameterInfo parameter) => Array.FindIndex(_members, member =>
        MemberFinder.SameName(parameter.Name, member.DeclaredName.TrimStart('_'))
        && member.Use.Type.IsAssignableTo(parameter.ParameterType));

    /// <summary>
    /// The one marked <c>[JsonConstructor]</c>, else the parameterless one, else the longest whose parameters all match members.
    /// The longest is preferred if some data can be restored by no other means.
    /// </summary>
    private ConstructorInfo? Choose(List<MemberCandidate> candidates)
    {
        var constructors = MemberFinder.ConstructorsOf(_type);
        if (Array.Find(constructors, constructor => constructor.IsDefined(typeof(JsonConstructorAttribute))) is { } marked)
        {
            return Fits(marked) ? marked : throw Names.Invalid(
                $"The parameters of the [JsonConstructor] of {_type.Display()} do not match its members by name and type.");
        }

        var fitting = constructors.Where(Fits).OrderByDescending(each => each.IsPublic)
            .ThenByDescending(each => each.GetParameters().Length).ToList();
        return (_hasDerivedFields ? null : fitting.Find(each => each.GetParameters() is [])) ?? fitting.FirstOrDefault();

        bool Fits(ConstructorInfo constructor) => constructor.GetParameters() is var parameters
            && parameters.All(each => PlaceOf(each) >= 0 || each.HasDefaultValue || IsIgnored(each))
            && _members.Index().All(each => !NeedsParameter(each.Item) || parameters.Any(one => PlaceOf(one) == each.Index));

        bool IsIgnored(ParameterInfo parameter) => candidates.Exists(candidate =>
            MemberFinder.SameName(candidate.Name, parameter.Name) && new MemberMarks(candidate.Marks).IsIgnored);
    }
}
