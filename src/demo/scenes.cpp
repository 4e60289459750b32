#include "demo/scenes.h"

#include <stdexcept>

#include <fmt/format.h>

#include "demo/client.h"
#include "demo/printing.h"
#include "xml/text.h"

namespace qcws::demo {
namespace {

xml::Element response_in(const soap::Envelope& answer) {
  if (const std::optional<soap::Fault> fault = answer.fault()) {
    throw std::runtime_error("the broker answered with a fault: " + fault->reason);
  }
  return answer.payload().value();
}

void show_quote(const Stage& stage, std::string_view deadline, std::ostream& out) {
  const soap::Envelope answer =
      net::run_blocking(ask_for_quote(stage.broker_url(), parse_duration(deadline)));
  const xml::Element result = child(response_in(answer), "result");
  out << describe_execution(child(result, "execution"))
      << fmt::format("  Answer  {}\n", describe_fields(child(result, "output").first_child()));
}

void show_refusal(const Stage& stage, std::string_view deadline, std::ostream& out) {
  const soap::Envelope answer =
      net::run_blocking(ask_for_quote(stage.broker_url(), parse_duration(deadline)));
  const xml::Element no_plan = child(answer.payload().value().child("", "detail"), "NoPlan");
  if (!no_plan) {
    response_in(answer);
    throw std::runtime_error("the broker accepted an impossible deadline");
  }
  out << describe_refusal(no_plan);
}

}  // namespace

void show_catalog(const Stage& stage, std::ostream& out) {
  const soap::Envelope answer = net::run_blocking(call_broker(stage.broker_url(), "GetQos", ""));
  out << "A shipping quote takes three SOAP calls: locate the address, rate the freight, assess the duty.\n"
      << fmt::format(
             "{} providers are now running on this machine. {} have just signed up in the\n"
             "broker's UDDI registry; the others are in its catalog file. The faster the level, the more it "
             "costs:\n\n",
             stage.providers().size(), fmt::join(stage.newcomers(), " and "))
      << describe_levels(response_in(answer));
}

void show_deadlines(const Stage& stage, std::ostream& out) {
  struct Case {
    std::string_view title;
    std::string_view deadline;
    void (*show)(const Stage&, std::string_view, std::ostream&);
  };
  out << fmt::format(
      "\nThe broker at {} picks the cheapest levels that keep a request's deadline.\n"
      "It gets the same request three times.\n\n  Request  {}\n",
      stage.broker_url(), describe_fields(sample_request().payload().value()));
  int number = 0;
  for (const Case& next :
       {Case{"A loose deadline", "5s", show_quote}, Case{"A tight deadline", "1.1s", show_quote},
        Case{"An impossible deadline", "300ms", show_refusal}}) {
    out << fmt::format("\n{}. {}: {}\n\n", ++number, next.title, next.deadline) << std::flush;
    next.show(stage, next.deadline, out);
  }
}

void show_call_to_try(const Stage& stage, std::ostream& out) {
  out << fmt::format(
      "\nYour turn. Change maxTime, or send the parcel to Tokyo, Toronto or Atlantis:\n\n"
      "curl -s '{0}/processes/quote?maxTime=1500ms' -H 'Content-Type: text/xml' -d '\n{1}'\n\n"
      "Clients can be made from these WSDLs:\n"
      "  {0}/processes/quote?wsdl\n  {0}/services/geocoder?wsdl\n  {0}/broker?wsdl\n",
      stage.broker_url(), xml::trim(example_file("request.xml")));
  for (const SampleProvider& provider : stage.providers()) {
    if (provider.qos_url().empty()) continue;
    out << fmt::format("{} reports its levels and commits slots at {}\n", provider.name(),
                       provider.qos_url());
  }
  out << fmt::format("The console is at {}/\n", stage.broker_url());
  out << "Press Ctrl-C to stop.\n" << std::flush;
}

}  // namespace qcws::demo
