"""The Kenya model beside the published estimates and surveys. No run reads them."""
